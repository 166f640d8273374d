"""Runs a page's scripts in Chromium, which reaches the web only through the downloader. It needs the extra `render`."""
