"""Certificates for DTLS, made by the openssl command."""

from .process import run

NEW_KEY = "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"


class Authority:
    """A new CA, whose files go with the lab."""

    def __init__(self, lab, name="ca"):
        self.dir = lab.dir / name
        self.dir.mkdir()
        self.cert, self._key = self.dir / "ca.pem", self.dir / "ca.key"
        self._issued = 0
        run("openssl", "req", "-x509", *NEW_KEY, "-subj", f"/CN={name}", "-days", 2,
            "-keyout", self._key, "-out", self.cert)

    def issue(self, name, expired=False):
        """A certificate that names `name`, as the value of a node's `dtls` key."""
        self._issued += 1
        cert, key = (self.dir / f"{name}-{self._issued}.{kind}" for kind in ("pem", "key"))
        request = run("openssl", "req", *NEW_KEY, "-subj", "/O=srxdp", "-keyout", key,
                      "-addext", f"subjectAltName=DNS:{name}").stdout
        run("openssl", "x509", "-req", "-copy_extensions", "copy", "-days", -1 if expired else 1,
            "-CA", self.cert, "-CAkey", self._key, "-out", cert, input=request)
        return {"cert": str(cert), "key": str(key), "ca": str(self.cert)}

    def protect(self, net, *names):
        """Gives these nodes of a Net a certificate each, and has them take only DTLS."""
        for name in names:
            net.config(name)["dtls"] = self.issue(name)
            net.config(name).setdefault("tunnel", {})["dtls"] = True
