"""The live web view, and its JSON API."""
