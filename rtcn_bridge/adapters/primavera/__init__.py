"""Primavera P6's .xer and XML files. Both are read into the tables of an .xer. See formats/primavera.md."""
