"""One obstore client for each bucket: where it connects, and what its errors mean."""

import os
import re
import threading
from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeVar

from canonym.base.errors import CanonymError, SourceError, UnavailableError, import_extra
from canonym.base.iri import without_secrets
from canonym.base.settings import Settings
from canonym.fetch.pacing import per_process, with_retries
from canonym.fetch.policy import (
    BRIEF,
    ServerDownError,
    describe_status,
    is_transient,
    origin,
    timed_out,
)
from canonym.storage.aws import CREDENTIALS_HINT, Account
from canonym.storage.interface import DeniedError

# Each scheme's class in obstore, and what that calls an endpoint.
SCHEMES = {
    "s3": ("S3Store", "endpoint"),
    "gs": ("GCSStore", "base_url"),
    "az": ("AzureStore", "endpoint"),
}
_VARIABLES = (
    "AWS_",
    "AZURE_",
    "GOOGLE_",
    "HOME",
    "HTTP_PROXY",
    "HTTPS_PROXY",
    "ALL_PROXY",
    "NO_PROXY",
)
_S3 = "https://s3.amazonaws.com"
# obstore has one type for most failures, and gives the status and the service's answer only as
# text. So its version is bounded, and tests provoke each text that is looked for here.
_ODD_KEY = re.compile(r'Path "(.*?)" contained|Error parsing Path "(.*?)": ', re.DOTALL)
_STATUS = re.compile(r"status code: (\d{3})|\bstatus: (\d{3})")
_CODE = re.compile(r"<Code>(\w{1,64})</Code>")
_REGION = re.compile(r"<Region>([a-z0-9-]+)</Region>")
_WRONG_REGION = (
    "AuthorizationHeaderMalformed",
    "IllegalLocationConstraintException",
    "PermanentRedirect",
)
_RENEW, _CHECK = "renew your credentials", "check your credentials"
_REFUSED_CREDENTIALS = {
    "ExpiredToken": _RENEW,
    "TokenRefreshRequired": _RENEW,
    "InvalidToken": _CHECK,
    "InvalidAccessKeyId": _CHECK,
    "SignatureDoesNotMatch": _CHECK,
    "AuthenticationFailed": _CHECK,
    "RequestTimeTooSkewed": "set this machine's clock right",
}

T = TypeVar("T")


def bucket_at(scheme: str, name: str, token: str, settings: Settings) -> "Bucket":
    """The same client, with its open connections, for as long as nothing about it changes."""
    variables = tuple(item for item in os.environ.items() if item[0].upper().startswith(_VARIABLES))
    own = Settings(anonymous=settings.anonymous, endpoint=settings.endpoint, limits=settings.limits)
    return _shared(scheme, name, token, own, variables)


class Bucket:
    def __init__(
        self,
        scheme: str,
        name: str,
        token: str,
        settings: Settings,
        variables: tuple[tuple[str, str], ...],  # only to tell clients apart
    ) -> None:
        self.scheme, self.name, self.limits = scheme, name, settings.limits
        self._stores = import_extra("obstore.store", "cloud", f"reading {scheme}://{name}")
        self._settings, self._endpoint = settings, settings.endpoint
        self._config: dict[str, Any] = {"sas_key": token} if token else {}
        self._client: dict[str, Any] = {
            "timeout": timedelta(seconds=min(self.limits.timeout, 10**6)),
            "user_agent": "canonym",
        }
        self._provider = None
        self._moving, self._has_moved = threading.Lock(), False
        if scheme == "s3":
            self._use(Account(settings.endpoint, settings.anonymous))
        elif scheme == "gs":  # else it unpacks a gzipped object, and leaves out its length
            self._client["default_headers"] = {"Accept-Encoding": "gzip"}
        if settings.anonymous:
            self._config["skip_signature"] = True
        if self._endpoint:
            if (server := origin(self._endpoint)) is None:
                raise SourceError("the endpoint must be an http or https URL")
            self._config[SCHEMES[scheme][1]] = self._endpoint.rstrip("/")
            self._client["allow_http"] = server[0] == "http"
        self._store = self._connect()

    def _use(self, account: Account) -> None:
        self._endpoint, self._provider = account.endpoint, account.provider
        if account.region:
            self._config["region"] = account.region
        if account.ca_bundle:
            try:
                self._client["root_certificate"] = Path(account.ca_bundle).expanduser().read_bytes()
            except OSError as error:
                cause = f"the certificates in {account.ca_bundle} cannot be read ({error.strerror})"
                raise SourceError(cause, "correct AWS_CA_BUNDLE", transient=True) from None

    def _connect(self) -> Any:
        if self.scheme == "s3" and any(name.startswith("AWS_ENDPOINT") for name in os.environ):
            # obstore would obey these variables, though another endpoint has been chosen.
            amazon = f"https://s3.{self._config.get('region', 'us-east-1')}.amazonaws.com"
            self._config["aws_endpoint_url_s3"] = (self._endpoint or amazon).rstrip("/")
        try:
            return getattr(self._stores, SCHEMES[self.scheme][0])(
                self.name,
                config=self._config,
                client_options=self._client,
                retry_config={"max_retries": 0},  # with_retries does that
                credential_provider=self._provider,
            )
        except Exception as error:
            hint = "set AZURE_STORAGE_ACCOUNT_NAME" if "Account must" in str(error) else ""
            raise SourceError(_first_line(error), hint, transient=True) from None

    def ask(self, request: Callable[[Any], T]) -> T | None:
        """What a request to obstore gives; None if there is no such object."""
        server = self._endpoint or (self.scheme, self.name)
        try:
            return with_retries(lambda: self._ask_once(request), server, self.limits)
        except UnavailableError as error:
            raise SourceError(error.cause, error.hint, transient=True) from None

    def _ask_once(self, request: Callable[[Any], T]) -> T | None:
        store = self._store
        try:
            return request(store)
        except CanonymError:
            raise
        except Exception as error:  # obstore raises its own errors, and OSError and ValueError
            text = str(error)
            code = found[1] if (found := _CODE.search(text)) else ""
            if code in ("NoSuchBucket", "ContainerNotFound"):
                raise SourceError("there is no such bucket") from None
            if isinstance(error, FileNotFoundError) or status_of(error) == 404:
                return None
            is_elsewhere = code in _WRONG_REGION or "configured region" in text
            if is_elsewhere and self._move_to_its_region(store, text):
                return self._ask_once(request)
            raise self._failure(error, code) from None

    def _failure(self, error: Exception, code: str) -> CanonymError:
        text, status = str(error), status_of(error)
        if re.search("token request|/api/token", text):  # the search for credentials failed
            return DeniedError(
                f"no credentials were found ({_first_line(error)})", CREDENTIALS_HINT
            )
        if status is not None:
            cause = describe_status(status) + (f" ({code})" if code else "")
            if code in _REFUSED_CREDENTIALS:
                return DeniedError(cause, _REFUSED_CREDENTIALS[code])
            if is_transient(status) or code == "RequestTimeout":
                return ServerDownError(cause, status=status)
            if status in (401, 403):
                return DeniedError(cause, may_be_absent=status == 403)
            return SourceError(cause, transient=True)
        if found := _ODD_KEY.search(text):
            cause = (
                f"the key {found[1] or found[2]!r} cannot be read, nor its folder listed, as it has"
                " an empty step, a step of dots or a control character"
            )
            return SourceError(cause, "rename it, or name each source itself", transient=True)
        if found := re.search(r"InvalidCertificate\(\s*(\w+)", text):
            variable = "AWS_CA_BUNDLE" if self.scheme == "s3" else "SSL_CERT_FILE"
            hint = f"if it comes from your own authority, name that in {variable}"
            cause = f"the server's certificate is not trusted ({found[1]})"
            return ServerDownError(cause, hint, patience=0)
        if re.search(r"kind: Timeout|TimedOut", text):
            return timed_out(self.limits.timeout)
        if "HTTP error" in text:
            reasons = re.findall(r'(?:message|error): "([^"]+)"', text)
            reason = without_secrets(reasons[-1]) if reasons else _first_line(error)
            patience = BRIEF if "kind: Connect," in text else 1
            return ServerDownError(f"the connection failed ({reason})", patience=patience)
        return SourceError(_first_line(error), transient=True)

    def _move_to_its_region(self, failed: Any, answer: str) -> bool:
        """Reconnect in the bucket's region, once. Returns whether to ask again."""
        with self._moving:
            if self.scheme == "s3" and not self._has_moved:
                named = _REGION.search(answer)
                if region := named[1] if named else self._ask_for_region():
                    self._config["region"], self._has_moved = region, True
                    self._store = self._connect()
            return self._store is not failed

    def _ask_for_region(self) -> str | None:
        import requests

        from canonym.fetch.transport import GuardedAdapter

        url = f"{(self._endpoint or _S3).rstrip('/')}/{self.name}"
        adapter = GuardedAdapter(replace(self._settings, contexts=(url,)))
        answer = adapter.send_once(requests.Request("HEAD", url).prepare())
        region = answer.headers.get("x-amz-bucket-region", "")
        return region if re.fullmatch(r"[a-z0-9-]+", region) else None


_shared = per_process(Bucket)


def status_of(error: Exception) -> int | None:
    found = _STATUS.search(str(error))
    return int(found[1] or found[2]) if found else None


def _first_line(error: Exception) -> str:
    """obstore's cause, less the request and its timing, which differ from run to run."""
    line = str(error).partition("\n")[0]
    return without_secrets(re.sub(r"Error performing [A-Z]+ \S+ in [^-]*- ", "", line))
