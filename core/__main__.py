from importlib import import_module

import_module("flipmark.cli").main()
