"""As much of S3 as stores need, served from memory on this machine."""

import re
import threading
from contextlib import contextmanager
from hashlib import md5
from html import unescape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit
from xml.sax.saxutils import escape

BUCKET = "mine"
MODIFIED = "2020-01-01T00:00:00.000Z"


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def answer(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), "ETag": f'"{md5(body).hexdigest()}"', **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(body)

    def error(self, status, code):
        self.answer(status, f"<Error><Code>{code}</Code><Message>{code}</Message></Error>".encode())

    def serve(self):
        url = urlsplit(self.path)
        bucket, _, key = unquote(url.path).lstrip("/").partition("/")
        query = {name: values[0] for name, values in parse_qs(url.query, keep_blank_values=True).items()}
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        objects = self.server.objects
        self.server.requests.append((self.command, key))
        if self.server.refuses(self.command, key):
            self.error(403, "AccessDenied")
        elif bucket != BUCKET:
            self.error(404, "NoSuchBucket")
        elif self.command == "PUT":
            objects[key] = body
            self.answer(200)
        elif self.command in ("POST", "DELETE"):
            for name in [key] if key else re.findall("<Key>(.*?)</Key>", body.decode()):
                objects.pop(unescape(name), None)
            self.answer(200, b"<DeleteResult/>")
        elif not key:
            self.answer(200, listing(dict(objects), query.get("prefix", ""), query.get("delimiter")))
        elif key not in objects:
            self.error(404, "NoSuchKey")
        elif span := re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", "")):
            self.answer(206, objects[key][int(span[1]) : int(span[2]) + 1 if span[2] else None])
        else:
            self.answer(200, objects[key], **{"Last-Modified": "Wed, 01 Jan 2020 00:00:00 GMT"})

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = serve


def listing(objects, prefix, delimiter):
    entries = set()
    for key in (key for key in objects if key.startswith(prefix)):
        folder, found, _ = key[len(prefix) :].partition(delimiter or "\0")
        if found:
            entries.add(f"<CommonPrefixes><Prefix>{escape(prefix + folder + found)}</Prefix></CommonPrefixes>")
        else:
            details = f"<Size>{len(objects[key])}</Size><LastModified>{MODIFIED}</LastModified>"
            entries.add(f"<Contents><Key>{escape(key)}</Key>{details}</Contents>")
    count = f"<KeyCount>{len(entries)}</KeyCount><IsTruncated>false</IsTruncated>"
    return f"<ListBucketResult>{count}{''.join(sorted(entries))}</ListBucketResult>".encode()


@contextmanager
def serving():
    """A server with the `objects` of one bucket, a log of its `requests`, and a rule for those that it `refuses`."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.objects, server.requests, server.refuses = {}, [], lambda method, key: False
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
