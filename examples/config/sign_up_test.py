"""A test with only Python's standard library. Run it with: localserver up -- python3 sign_up_test.py"""

import json
import os
import smtplib
from email.message import EmailMessage
from urllib.request import ProxyHandler, Request, build_opener

opener = build_opener(ProxyHandler({}))


def call(method, url, data=None):
    body = None if data is None else json.dumps(data).encode()
    with opener.open(Request(url, body, {"Content-Type": "application/json"}, method=method)) as reply:
        return json.load(reply)


def control(method, path, data=None):
    return call(method, f"{os.environ['LOCALSERVER_INSPECTOR_URL']}/api/servers/{path}", data)


control("POST", "billing/routes", {"method": "POST", "path": "/charges", "status": 201, "body": {"id": 7}})
assert call("POST", f"{os.environ['APP_URL']}/sign-up") == {"id": 7}

mail = EmailMessage()
mail["From"], mail["To"], mail["Subject"] = "app@example.test", "ann@example.test", "Welcome"
mail.set_content("Confirm at https://app.test/confirm?token=1")
with smtplib.SMTP(os.environ["MAIL_HOST"], int(os.environ["MAIL_PORT"]), "localhost") as smtp:
    smtp.send_message(mail)

assert control("GET", "billing/requests/wait?path=/charges")["method"] == "POST"
assert control("GET", "mail/messages/wait?to=ann@example.test")["links"] == ["https://app.test/confirm?token=1"]

control("POST", "billing/reset")
control("POST", "mail/reset")
assert control("GET", "billing/requests")["requests"] == []
assert control("GET", "mail/messages")["messages"] == []

# A reset keeps the routes of the config file, and Python verifies the certificate.
assert call("GET", f"{os.environ['BILLING_URL']}/plans/free") == {"name": "free", "price": 0}
print("The charge and the mail arrived, and the reset removed both.")
