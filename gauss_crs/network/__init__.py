"""Least-squares adjustment of a triangulation."""
