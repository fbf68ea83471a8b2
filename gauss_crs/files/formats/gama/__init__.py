"""Networks in the XML format of GNU Gama's ``gama-local``."""

from .network import GamaNetwork, read_gama, read_gama_tables

__all__ = ["GamaNetwork", "read_gama", "read_gama_tables"]
