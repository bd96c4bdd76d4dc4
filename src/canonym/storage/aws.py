"""Where an S3 bucket is, and whose credentials to use, by the rules of AWS's own tools."""

import os
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from canonym.base.errors import import_extra
from canonym.storage.interface import DeniedError

CREDENTIALS_HINT = (
    "set your credentials in the environment, or pass --anonymous for a public bucket"
)
_ENDPOINT_VARIABLES = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")
_PROFILE_FILES = {
    "AWS_CONFIG_FILE": "~/.aws/config",
    "AWS_SHARED_CREDENTIALS_FILE": "~/.aws/credentials",
}
_ROLE_VARIABLES = (
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
)


class Account:
    """What the environment says, and then the profile. Only a profile needs boto3."""

    def __init__(self, environment: Mapping[str, str], anonymous: bool) -> None:
        self.provider: Any = None  # gives obstore the profile's credentials
        needs_keys = not anonymous and not environment.get("AWS_ACCESS_KEY_ID")
        profile = self._profile(environment, needs_keys)
        endpoints = (*map(environment.get, _ENDPOINT_VARIABLES), profile.get("endpoint_url"))
        self.endpoint: str | None = next(filter(None, endpoints), None)
        self.region = environment.get("AWS_REGION") or environment.get("AWS_DEFAULT_REGION")
        self.region = self.region or profile.get("region")
        self.ca_bundle = environment.get("AWS_CA_BUNDLE") or profile.get("ca_bundle")
        # obstore would ask the machine's metadata service even where that is forbidden.
        may_ask = environment.get("AWS_EC2_METADATA_DISABLED", "").lower() != "true"
        has_role = any(map(environment.get, _ROLE_VARIABLES))
        if needs_keys and not (self.provider or has_role or may_ask):
            raise DeniedError("no AWS credentials were found", CREDENTIALS_HINT)

    def _profile(self, environment: Mapping[str, str], needs_keys: bool) -> dict[str, Any]:
        files = (environment.get(name, path) for name, path in _PROFILE_FILES.items())
        has_default = needs_keys and any(os.path.isfile(os.path.expanduser(f)) for f in files)
        if not environment.get("AWS_PROFILE") and not has_default:
            return {}
        sessions = import_extra("botocore.session", "cloud", "reading an AWS profile")
        providers = import_extra("obstore.auth.boto3", "cloud", "reading an AWS profile")
        try:
            session = sessions.Session()
            profile: dict[str, Any] = session.get_scoped_config()
            if needs_keys and (credentials := session.get_credentials()):
                credentials.get_frozen_credentials()  # an expired SSO login fails here
                # boto3 renews credentials ten minutes before they expire.
                self.provider = providers.Boto3CredentialProvider(session, ttl=timedelta(minutes=9))
        except Exception as error:  # botocore has an error for each way to get credentials
            raise DeniedError(f"the AWS profile cannot be used ({error})") from None
        return profile
