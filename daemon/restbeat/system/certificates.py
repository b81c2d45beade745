"""A certificate for one server, signed by an authority of its own.

The authority's key is never stored. So a phone that is told to trust it trusts this one server, and nothing else.
"""

import secrets
import ssl
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from restbeat.errors import InputError
from restbeat.system.files import make_folder, replacing
from restbeat.system.network import ip_address_of
from restbeat.system.stored import name_aside

CERTIFICATE_FILE = "page.pem"
# A board's clock may be years off, and a certificate that runs out at night would silence every page.
VALID = datetime(2019, 1, 1), datetime(2069, 1, 1)
BEGIN = b"-----BEGIN CERTIFICATE-----"
USAGES = (
    *("digital_signature", "content_commitment", "key_encipherment", "data_encipherment", "key_agreement"),
    *("key_cert_sign", "crl_sign", "encipher_only", "decipher_only"),
)


@dataclass(frozen=True)
class Pems:
    key: bytes
    server: bytes
    authority: bytes


def make_certificates(names: Sequence[str]) -> Pems:
    """With every extension that Python 3.13 demands."""
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    signer, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    issuer, subject = (
        x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name[:64])])
        for name in (f"Restbeat {secrets.token_hex(3)} {names[0]}", names[0])
    )

    def signed(is_authority: bool, *extensions: x509.ExtensionType) -> bytes:
        public, allowed = (signer if is_authority else key).public_key(), ("digital_signature",)
        usage = {name: name in (("key_cert_sign", "crl_sign") if is_authority else allowed) for name in USAGES}
        builder = x509.CertificateBuilder(
            issuer, issuer if is_authority else subject, public, x509.random_serial_number(), *VALID
        )
        builder = builder.add_extension(x509.BasicConstraints(is_authority, 0 if is_authority else None), True)
        builder = builder.add_extension(x509.KeyUsage(**usage), True)
        for extension in (x509.SubjectKeyIdentifier.from_public_key(public), *extensions):
            builder = builder.add_extension(extension, False)
        return builder.sign(signer, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)

    hosts = [
        x509.IPAddress(address) if (address := ip_address_of(name)) else x509.DNSName(name.encode("idna").decode())
        for name in dict.fromkeys(names)
    ]
    server = signed(
        False,
        x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()),
        x509.SubjectAlternativeName(hosts),
        x509.ExtendedKeyUsage([x509.oid.ExtendedKeyUsageOID.SERVER_AUTH]),
    )
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    return Pems(key.private_bytes(*form), server, signed(True))


def server_context(path: Path, names: Sequence[str]) -> ssl.SSLContext:
    """The file is made once, since each phone has been told to trust it."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        if not path.exists():
            pems = make_certificates(names)
            with replacing(make_folder(path.parent) / path.name) as file:
                file.write(pems.key + pems.server + pems.authority)
        context.load_cert_chain(path, password="")
    except ssl.SSLError:
        path.rename(name_aside(path))
        raise InputError(f"The certificate {path} was damaged. A new one is made, which phones must accept.") from None
    except OSError as error:
        raise InputError(f"Cannot use the certificate {path} ({error.strerror}). Check the card.") from None
    return context


def authority_of(path: Path) -> bytes:
    return BEGIN + path.read_bytes().rpartition(BEGIN)[2]
