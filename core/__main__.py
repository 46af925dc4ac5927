"""Runs the command line, as `python -m flipmark`."""

from importlib import import_module

import_module("flipmark.cli").main()
