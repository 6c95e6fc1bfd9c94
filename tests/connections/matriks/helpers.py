"""What the tests of MatriksIQ's client share."""

import json


def sent(desk, command):
    return [request for request in desk.broker.requests if request["ApiCommands"] == command]


def push(desk, **fields):
    account = {"BrokageId": desk.broker.broker_id, "AccountId": desk.broker.account_id}
    desk.broker.inject(json.dumps(account | {"ApiCommands": 3} | fields).encode() + b"\x0b")
