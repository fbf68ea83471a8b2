"""The help: the manual's page on QGIS and the pages that it links to, as the zip holds them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QImage, QTextCursor
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QPushButton, QTextBrowser, QVBoxLayout

_FIRST_PAGE = Path(__file__).with_name("help") / "qgis.md"
_PICTURE_WIDTH = 820


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl) -> Any:
        """Pictures are cut down to the window's width."""
        data = super().loadResource(kind, name)
        picture = QImage.fromData(data) if data and name.path().endswith(".png") else QImage()
        if picture.width() <= _PICTURE_WIDTH:
            return data
        return picture.scaledToWidth(_PICTURE_WIDTH, Qt.TransformationMode.SmoothTransformation)


class HelpWindow(QDialog):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle("Gauss CRS: help")
        self.resize(_PICTURE_WIDTH + 100, 720)
        self._browser = browser = _Browser()
        browser.setOpenExternalLinks(True)
        browser.sourceChanged.connect(self._typeset)
        back, close, buttons = QPushButton("Back"), QPushButton("Close"), QHBoxLayout()
        back.setEnabled(False)
        browser.backwardAvailable.connect(back.setEnabled)
        back.clicked.connect(browser.backward)
        close.clicked.connect(self.hide)
        buttons.addWidget(back)
        buttons.addStretch()
        buttons.addWidget(close)
        layout = QVBoxLayout(self)
        layout.addWidget(browser)
        layout.addLayout(buttons)
        browser.setSource(QUrl.fromLocalFile(str(_FIRST_PAGE)))

    def _typeset(self) -> None:
        """Qt leaves no room above Markdown's headings."""
        document: Any = self._browser.document()
        document.setDocumentMargin(16)
        block = document.begin()
        while block.isValid():
            cursor, style = QTextCursor(block), block.blockFormat()
            if style.headingLevel():
                style.setTopMargin(16)
                style.setBottomMargin(6)
                cursor.setBlockFormat(style)
            block = block.next()
