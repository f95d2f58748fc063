"""Portmend's public Python API."""
