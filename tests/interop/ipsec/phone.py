"""phone.py ALG/EALG: registers over TCP and subscribes over UDP, as a VoLTE phone does, with scapy's ESP.

Its protected sockets are the kernel's. They live in a namespace of their own, whose only way out is a TUN device.
"""

import copy
import ctypes
import fcntl
import hashlib
import os
import select
import socket
import struct
import subprocess
import sys
import threading
import uuid

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from scapy.layers.inet import IP
from scapy.layers.inet6 import IPv6
from scapy.layers.ipsec import CRYPT_ALGOS, ESP, SecurityAssociation
from sim import Keys, header, keys_for, parameters

CLONE_NEWNET, TUNSETIFF, TUN_WITHOUT_HEADER = 0x40000000, 0x400454CA, 0x1001
NAMES = {
    "null": "NULL",
    "aes-cbc": "AES-CBC",
    "aes-gcm": "AES-GCM",
    "hmac-md5-96": "HMAC-MD5-96",
    "hmac-sha-1-96": "HMAC-SHA1-96",
}
PORT_C, PORT_S, SPI_C, SPI_S = 6301, 6300, 25656, 25657

ALG, EALG = sys.argv[1].split("/")
USER = os.environ["MWI_USER"]
PROXY_HOST, _, PROXY_PORT = os.environ["MWI_PROXY"].rpartition(":")
PROXY = PROXY_HOST.strip("[]")
FAMILY, LAYER = (socket.AF_INET6, IPv6) if ":" in PROXY else (socket.AF_INET, IP)
OFFER = f"ipsec-3gpp;spi-c={SPI_C};spi-s={SPI_S};port-c={PORT_C};port-s={PORT_S};alg={ALG};ealg={EALG}"


class Gmac:
    """GCM in which all is associated data (RFC 4543), for a scapy before 2.6, which has no AES-NULL-GMAC."""

    def __init__(self, key: bytes) -> None:
        self.gcm = AESGCM(key)

    def encrypt(self, nonce: bytes, text: bytes, start: bytes) -> bytes:
        return text + self.gcm.encrypt(nonce, b"", start + nonce[4:] + text)

    def decrypt(self, nonce: bytes, sealed: bytes, start: bytes) -> bytes:
        text, tag = sealed[:-16], sealed[-16:]
        self.gcm.decrypt(nonce, tag, start + nonce[4:] + text)
        return text


if "AES-NULL-GMAC" not in CRYPT_ALGOS:
    CRYPT_ALGOS["AES-NULL-GMAC"] = copy.copy(CRYPT_ALGOS["AES-GCM"])
    CRYPT_ALGOS["AES-NULL-GMAC"].cipher = Gmac


def request(start: str, sequence: int, transport: str, sent_by: str, *more: str) -> bytes:
    method = start.split()[0]
    lines = [f"{start} SIP/2.0", f"Via: SIP/2.0/{transport} {sent_by};branch=z9hG4bK{uuid.uuid4().hex};rport"]
    lines += ["Max-Forwards: 70", f"From: <{USER}>;tag=1", f"To: <{USER}>", f"Call-ID: {method}-{os.getpid()}"]
    lines += [f"CSeq: {sequence} {method}", f"Contact: <sip:{sent_by}>", "Expires: 600000"]
    return "\r\n".join(
        [*lines, "Require: sec-agree", "Proxy-Require: sec-agree", *more, "Content-Length: 0\r\n\r\n"]
    ).encode()


def authorization(challenge: dict[str, str], res: bytes) -> str:
    def md5(*parts: str | bytes) -> str:
        return hashlib.md5(b":".join(part if isinstance(part, bytes) else part.encode() for part in parts)).hexdigest()

    realm, nonce = challenge["realm"], challenge["nonce"]
    proof = md5(md5("user1", realm, res), nonce, "00000001", "c", "auth", md5("REGISTER", f"sip:{realm}"))
    return (
        f'Authorization: Digest username="user1",realm="{realm}",uri="sip:{realm}",nonce="{nonce}",'
        f'response="{proof}",algorithm=AKAv1-MD5,nc=00000001,qop=auth,cnonce="c"'
    )


def move_behind_tun(own: str) -> int:
    """Sockets that are already open stay on the wire."""
    if ctypes.CDLL(None).unshare(CLONE_NEWNET):
        sys.exit("cannot make a network namespace")
    tun = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(tun, TUNSETIFF, struct.pack("16sH22x", b"inner", TUN_WITHOUT_HEADER))
    address = f"{own}/64 dev inner nodad" if FAMILY == socket.AF_INET6 else f"{own}/24 dev inner"
    subprocess.run(
        ["ip", "-batch", "-"], input=f"link set inner mtu 9000 up\naddress add {address}\n", text=True, check=True
    )
    return tun


def carry(tun: int, wire: socket.socket, own: str, server: dict[str, str], keys: Keys) -> None:
    def association(spi: int | str) -> SecurityAssociation:
        if ALG == "aes-gmac":
            return SecurityAssociation(ESP, int(spi), crypt_algo="AES-NULL-GMAC", crypt_key=keys.for_esp(ALG))
        key = keys.for_cipher(EALG)
        return SecurityAssociation(
            ESP, int(spi), crypt_algo=NAMES[EALG], crypt_key=key, auth_algo=NAMES[ALG], auth_key=keys.for_esp(ALG)
        )

    outbound = {PORT_C: association(server["spi-s"]), PORT_S: association(server["spi-c"])}
    inbound = {SPI_C: (association(SPI_C), PORT_C), SPI_S: (association(SPI_S), PORT_S)}
    while True:
        ready = select.select([tun, wire], [], [])[0]
        if tun in ready:
            raw = os.read(tun, 65535)
            packet = IPv6(raw) if raw[0] >> 4 == 6 else IP(raw)
            if packet.dst == PROXY and getattr(packet.payload, "sport", None) in outbound:
                wire.sendto(bytes(outbound[packet.payload.sport].encrypt(packet)[ESP]), (PROXY, 0))
        if wire in ready:
            raw = wire.recv(65535)
            packet = IP(raw) if LAYER is IP else IPv6(bytes(IPv6(src=PROXY, dst=own, nh=socket.IPPROTO_ESP) / raw))
            sa, port = inbound[packet[ESP].spi]
            plain = sa.decrypt(packet)
            if plain.payload.dport == port:
                os.write(tun, bytes(plain))


def main() -> None:
    plain = socket.socket(FAMILY, socket.SOCK_DGRAM)
    plain.connect((PROXY, int(PROXY_PORT)))
    own, own_port = plain.getsockname()[:2]
    host = f"[{own}]" if FAMILY == socket.AF_INET6 else own
    wire = socket.socket(FAMILY, socket.SOCK_RAW, socket.IPPROTO_ESP)
    plain.send(request("REGISTER sip:home1.net", 1, "UDP", f"{host}:{own_port}", f"Security-Client: {OFFER}"))
    refusal = plain.recv(65535).decode()
    challenge, agreed = parameters(header(refusal, "WWW-Authenticate")), header(refusal, "Security-Server")
    server, keys = parameters(agreed), keys_for(challenge["nonce"])
    threading.Thread(target=carry, args=(move_behind_tun(own), wire, own, server, keys), daemon=True).start()

    proxy, sent_by, verify = (PROXY, int(server["port-s"])), f"{host}:{PORT_S}", f"Security-Verify: {agreed}"
    # It takes several segments over TCP, and several fragments over UDP.
    padding = "User-Agent: " + "x" * 3000
    stream = socket.create_connection(proxy, source_address=(own, PORT_C))
    proof = authorization(challenge, keys.res)
    stream.sendall(
        request("REGISTER sip:home1.net", 2, "TCP", sent_by, f"Security-Client: {OFFER}", verify, proof, padding)
    )
    route = f"Route: <sip:{PROXY_HOST}:{proxy[1]};lr>, {header(stream.recv(65535).decode(), 'Service-Route')}"

    sending, listening = socket.socket(FAMILY, socket.SOCK_DGRAM), socket.socket(FAMILY, socket.SOCK_DGRAM)
    sending.bind((own, PORT_C))
    listening.bind((own, PORT_S))
    listening.connect((PROXY, int(server["port-c"])))
    event = ["Event: message-summary", "Accept: application/simple-message-summary"]
    access = "P-Access-Network-Info: 3GPP-E-UTRAN-FDD"
    sending.sendto(request(f"SUBSCRIBE {USER}", 1, "UDP", sent_by, route, verify, access, padding, *event), proxy)
    is_accepted = False
    while message := listening.recv(65535).decode():
        is_accepted |= message.startswith("SIP/2.0 200")
        if message.startswith("NOTIFY") and is_accepted:
            copied = ("Via:", "Record-Route:", "From:", "To:", "Call-ID:", "CSeq:")
            lines = [line for line in message.split("\r\n") if line.startswith(copied)]
            sending.sendto("\r\n".join(["SIP/2.0 200 OK", *lines, "Content-Length: 0\r\n\r\n"]).encode(), proxy)


if __name__ == "__main__":
    main()
