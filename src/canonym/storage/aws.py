"""Where an S3 bucket is, and whose credentials to use. botocore knows the rules."""

import os
from datetime import timedelta
from typing import Any

from canonym.base.errors import import_extra
from canonym.storage.interface import DeniedError

CREDENTIALS_HINT = (
    "set your credentials in the environment, or pass --anonymous for a public bucket"
)


class Account:
    def __init__(self, endpoint: str | None, anonymous: bool) -> None:
        sessions = import_extra("botocore.session", "cloud", "reading from S3")
        providers = import_extra("obstore.auth.boto3", "cloud", "reading from S3")
        self.provider: Any = None  # gives obstore the credentials that are not in the environment
        try:
            session = sessions.Session()
            self.region = os.environ.get("AWS_REGION") or session.get_config_variable("region")
            self.ca_bundle = session.get_config_variable("ca_bundle")
            # AWS_ENDPOINT is obstore's own variable.
            self.endpoint = endpoint or _endpoint(session) or os.environ.get("AWS_ENDPOINT")
            credentials = None if anonymous else session.get_credentials()
            if credentials and credentials.method != "env":
                credentials.get_frozen_credentials()  # an expired SSO login fails here
                # boto3 renews credentials ten minutes before they expire.
                self.provider = providers.Boto3CredentialProvider(session, ttl=timedelta(minutes=9))
        except Exception as error:  # botocore has an error for each way to get credentials
            raise DeniedError(f"the AWS profile cannot be used ({error})") from None
        if not anonymous and not credentials:
            raise DeniedError("no AWS credentials were found", CREDENTIALS_HINT)


def _endpoint(session: Any) -> str | None:
    """The one that the user has set up; None for Amazon's. These clients make no request."""
    botocore = import_extra("botocore", "cloud", "reading from S3")

    def url(**options: bool) -> str:
        unsigned = botocore.config.Config(
            signature_version=botocore.UNSIGNED, defaults_mode="legacy", **options
        )
        return str(session.create_client("s3", config=unsigned).meta.endpoint_url)

    chosen = url()
    return None if chosen == url(ignore_configured_endpoint_urls=True) else chosen
