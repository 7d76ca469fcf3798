"""One line of a running service, through its public API."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import httpx

from turnback.solver.errors import InputError

Json = dict[str, Any]

_BATCH = 1000


class ServiceAwayError(Exception):
    """The service does not answer, or asks to be tried later."""


class LineClient:
    def __init__(self, url: str, line: str, token: str | None = None) -> None:
        if not url.startswith(("http://", "https://")):
            raise InputError(f'"{url}" is no address. Write one such as http://127.0.0.1:8000.')
        self._url, self._base = url, f"{url.rstrip('/')}/v1/lines/{line}"
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        # A proxy from the environment would not reach a service on loopback.
        self._http = httpx.Client(headers=headers, timeout=30, trust_env=False)

    def close(self) -> None:
        self._http.close()

    def get(self, path: str) -> Json:
        return self.send("GET", path)

    def send(self, method: str, path: str, body: Json | None = None) -> Json:
        return self._answer(self._request(method, path, json=body))

    def report(self, events: Sequence[Json]) -> list[Json]:
        """Sends events, and returns the service's reasons for any that it rejects."""
        batches = (events[start : start + _BATCH] for start in range(0, len(events), _BATCH))
        receipts = [self.send("POST", "/events", {"events": batch}) for batch in batches]
        return [refusal for receipt in receipts for refusal in receipt["rejected"]]

    def _request(self, method: str, path: str, **details: Any) -> httpx.Response:
        try:
            response = self._http.request(method, self._base + path, **details)
        except (httpx.TransportError, httpx.InvalidURL) as error:
            raise ServiceAwayError(f"{self._url} does not answer: {error}") from None
        if response.is_server_error or response.status_code == httpx.codes.TOO_MANY_REQUESTS:
            raise ServiceAwayError(f"{self._url} answers {response.status_code}")
        return response

    def _answer(self, response: httpx.Response) -> Json:
        if "json" not in response.headers.get("Content-Type", ""):
            raise InputError(f"{self._url} is not a Turnback service. Check the address.")
        answer: Json = response.json()
        if not response.is_success:
            asked = f"{response.request.method} {response.request.url.path}"
            raise InputError(f"The service refused {asked}: {answer.get('detail')}")
        return answer


def unix(time: str) -> int:
    return int(datetime.fromisoformat(time).timestamp())


def in_seconds(document: Json, origin: int, *fields: str) -> Json:
    """The document with some of its times counted from the start of the service day."""
    return document | {name: document[name] and unix(document[name]) - origin for name in fields}
