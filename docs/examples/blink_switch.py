"""Toggles a switch at each double blink. Start this, and then the gateway:

python blink_switch.py 12346
edgeclean run cyton --to 'udp://127.0.0.1:12346?signal=events'
"""

import json
import socket
import sys

DOUBLE_S = 0.7

receiver = socket.socket(type=socket.SOCK_DGRAM)
receiver.bind(("127.0.0.1", int(sys.argv[1])))
print("listening on port", receiver.getsockname()[1], flush=True)
is_on, last_blink_s = False, 0.0
while True:
    event = json.loads(receiver.recv(2048))
    if event["type"] != "blink":
        continue
    if event["time"] - last_blink_s < DOUBLE_S:
        is_on, last_blink_s = not is_on, 0.0
        print("on" if is_on else "off", flush=True)
    else:
        last_blink_s = event["time"]
