"""Loads the bridge into a LibreOffice that is starting, and ends it when its own input does. It needs python3-uno."""

import sys
import time
from pathlib import Path

import uno
from com.sun.star.connection import NoConnectException

local = uno.getComponentContext()
resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
for _ in range(600):
    try:
        context = resolver.resolve(f"uno:pipe,name={sys.argv[1]};urp;StarOffice.ComponentContext")
        break
    except NoConnectException:
        time.sleep(0.1)
loader = context.ServiceManager.createInstanceWithContext("com.sun.star.loader.Python", context)
loader.activate("bridge", "", Path(__file__).with_name("uno_bridge.py").as_uri(), None)
print("ready", flush=True)
sys.stdin.read()
context.ServiceManager.createInstanceWithContext("com.sun.star.frame.Desktop", context).terminate()
