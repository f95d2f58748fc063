"""Plots, used on screen and in reports."""
