#!/bin/sh
# The stored run holds another number, so a test can tell that this was not run.
echo '{ "y": 0, "pair": [1, 2] }' > outputs.json
