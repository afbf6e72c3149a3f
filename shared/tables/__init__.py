"""Reads tables as people save them: any common format, encoding, separator, header and way to write a time."""
