"""A lab's name server and voicemail API on loopback, for packaging/test. Each POST runs the command given."""

import socketserver
import struct
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler

ZONE = b"\x03lab\x04test\x00"
HEADER_SIZE = 12
TYPE_A = b"\x00\x01"
NO_SUCH_NAME = 3
LOOPBACK_RECORD = struct.pack("!HHHIH4B", 0xC000 | HEADER_SIZE, 1, 1, 60, 4, 127, 0, 0, 1)


class Names(socketserver.BaseRequestHandler):
    """Every name under lab.test is 127.0.0.1 (RFC 1035 4.1)."""

    def handle(self) -> None:
        query, socket = self.request
        name_end = query.index(0, HEADER_SIZE) + 1
        known = query[:name_end].lower().endswith(ZONE)
        answers = int(known and query[name_end : name_end + 2] == TYPE_A)
        header = query[:2] + struct.pack("!5H", 0x8580 | (0 if known else NO_SUCH_NAME), 1, answers, 0, 0)
        socket.sendto(header + query[HEADER_SIZE : name_end + 4] + LOOPBACK_RECORD * answers, self.client_address)


class Voicemail(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        failed = subprocess.run(sys.argv[1:], check=False).returncode
        self.send_response(500 if failed else 204)
        self.end_headers()


names = socketserver.UDPServer(("127.0.0.1", 53), Names)
voicemail = socketserver.TCPServer(("127.0.0.1", 8080), Voicemail)
threading.Thread(target=names.serve_forever, daemon=True).start()
print("ready", flush=True)
voicemail.serve_forever()
