"""What the scripts here share: Milenage (TS 35.206) with the keys in SIM_K and SIM_OPC, and a little SIP."""

import base64
import hmac
import os
import re
from typing import NamedTuple

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes


class Keys(NamedTuple):
    res: bytes
    ck: bytes
    ik: bytes

    def for_esp(self, alg: str) -> bytes:
        """TS 33.203 annex I."""
        if alg == "aes-gmac":
            return self.ik + self.salt(b"\x58AES_GMAC_SALT\x00\x0d")
        return self.ik + bytes(4 if alg == "hmac-sha-1-96" else 0)

    def for_cipher(self, ealg: str) -> bytes | None:
        """The key, and for AES-GCM its salt too."""
        return {"aes-cbc": self.ck, "aes-gcm": self.ck + self.salt(b"\x59AES_GCM_SALT\x00\x0c")}.get(ealg)

    def salt(self, label: bytes) -> bytes:
        return hmac.digest(self.ck + self.ik, label, "sha256")[-4:]


def xor(left: bytes, right: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(left, right, strict=True))


def keys_for(nonce: str) -> Keys:
    k, opc = bytes.fromhex(os.environ["SIM_K"]), bytes.fromhex(os.environ["SIM_OPC"])
    encrypt = Cipher(algorithms.AES(k), modes.ECB()).encryptor().update
    mixed = xor(encrypt(xor(base64.b64decode(nonce)[:16], opc)), opc)

    def output(rotation: int, constant: int) -> bytes:
        return xor(encrypt(xor(mixed[rotation:] + mixed[:rotation], constant.to_bytes(16, "big"))), opc)

    return Keys(res=output(0, 1)[8:], ck=output(4, 2), ik=output(8, 4))


def header(message: str, name: str) -> str:
    """Empty if there is none."""
    found = re.search(f"^{name}: (.*)\r$", message, re.MULTILINE)
    return found[1] if found else ""


def parameters(value: str) -> dict[str, str]:
    return {name: text.strip('"') for name, text in re.findall(r'([\w-]+)=("[^"]*"|[^;,]*)', value)}
