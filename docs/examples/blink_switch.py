"""Toggles a switch at three quick blinks. Two would not do: people at work blink twice in a row
about once a minute. Start this, and then the gateway:

python blink_switch.py 12346
edgeclean run cyton --to 'udp://127.0.0.1:12346?signal=events'
"""

import json
import socket
import sys

BLINKS, LONGEST_GAP_S = 3, 0.55

receiver = socket.socket(type=socket.SOCK_DGRAM)
receiver.bind(("127.0.0.1", int(sys.argv[1])))
print("listening on port", receiver.getsockname()[1], flush=True)
is_on, in_a_row, last_blink_s = False, 0, 0.0
while True:
    event = json.loads(receiver.recv(2048))
    if event["type"] != "blink":
        continue
    in_a_row = in_a_row + 1 if event["time"] - last_blink_s < LONGEST_GAP_S else 1
    last_blink_s = event["time"]
    if in_a_row == BLINKS:
        is_on = not is_on
        print("on" if is_on else "off", flush=True)
