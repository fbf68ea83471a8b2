"""The help: the manual's page on QGIS and the pages that it links to, as the zip holds them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QImage, QTextCursor, QTextDocument
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QPushButton, QTextBrowser, QVBoxLayout

_FIRST_PAGE = Path(__file__).with_name("help") / "qgis.md"
_PICTURE_WIDTH = 820


class HelpWindow(QDialog):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle("Gauss CRS: help")
        self.resize(_PICTURE_WIDTH + 100, 720)
        self._browser = browser = QTextBrowser()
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

    def _shrink(self, name: str) -> None:
        picture = QImage(self._browser.source().resolved(QUrl(name)).toLocalFile())
        if picture.width() > _PICTURE_WIDTH:
            smaller = picture.scaledToWidth(
                _PICTURE_WIDTH, Qt.TransformationMode.SmoothTransformation
            )
            document: Any = self._browser.document()
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), smaller)

    def _typeset(self) -> None:
        """Qt draws Markdown's pictures at full size, and leaves no room above headings."""
        document: Any = self._browser.document()
        document.setDocumentMargin(16)
        block = document.begin()
        while block.isValid():
            cursor, style = QTextCursor(block), block.blockFormat()
            if style.headingLevel():
                style.setTopMargin(16)
                style.setBottomMargin(6)
                cursor.setBlockFormat(style)
            for part in block.textFormats():
                if part.format.isImageFormat():
                    self._shrink(part.format.toImageFormat().name())
            block = block.next()
        document.markContentsDirty(0, document.characterCount())
