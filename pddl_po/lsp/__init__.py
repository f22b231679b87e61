"""The language server: a shell around the reader and the checker."""
