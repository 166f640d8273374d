"""Small PDF files."""

import zlib
from contextlib import closing, contextmanager

from mirrorsync.content import pdfs


def pdf(text, created="20260105", strokes=0):
    """A PDF of one page. It has no cross-reference table, which readers rebuild."""
    content = f"BT /F1 10 Tf 50 700 Td ({text}) Tj ET"
    packing = ""
    if strokes:
        content = zlib.compress(content.encode() + b"\n1 1 m 2 2 l S" * strokes).hex()
        packing = "/Filter [/ASCIIHexDecode /FlateDecode] "
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        "<< /Type /Pages /Count 1 /Kids [3 0 R] >>",
        "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents 5 0 R /Resources <</Font <</F1 4 0 R>> >> >>",
        "<< /Type /Font /Subtype /Type1 /BaseFont /Courier >>",
        f"<< /Length {len(content)} {packing}>>\nstream\n{content}\nendstream",
        f"<< /Title (Fees) /CreationDate (D:{created}) >>",
    ]
    numbered = "".join(f"{number} 0 obj\n{each}\nendobj\n" for number, each in enumerate(objects, 1))
    return f"%PDF-1.7\n{numbered}trailer\n<< /Root 1 0 R /Info 6 0 R >>\n%%EOF\n".encode()


@contextmanager
def limit_pdfs(monkeypatch, **limits):
    """Reads PDFs under lower limits."""
    with monkeypatch.context() as patch, closing(pdfs._Reader()) as reader:
        patch.setattr(pdfs, "_reader_of", lambda process_id: reader)
        for name, value in limits.items():
            patch.setattr(pdfs, name, value)
        yield
