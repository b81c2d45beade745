"""Restbeat: heartbeat, breathing and alarms from vibration sensors. Not a certified medical device."""

import sys

from restbeat.compat import OldPathFinder

sys.meta_path.insert(0, OldPathFinder())
