"""The interactive report: one HTML file, made from the templates and scripts in ``assets``."""
