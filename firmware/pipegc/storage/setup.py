"""All the settings, which must suit the board and each other."""

from pipegc.errors import InputError
from pipegc.hardware.wiring import Wiring
from pipegc.methods.method import Method
from pipegc.metrology.gas import Gas, parse_certificate
from pipegc.signing import checksum
from pipegc.site.options import SEALED_KEYS, Site
from pipegc.site.register_map import RegisterMap
from pipegc.storage import settings
from pipegc.storage.settings import CERTIFICATE, MAP, METHOD, SITE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Setup:
    def __init__(
        self,
        wiring: Wiring,
        sealed: bool,
        before: "Setup | None" = None,
        drafts: dict[str, str] | None = None,
    ) -> None:
        """`drafts` stand in for files. What is as it was `before` stays the same object."""
        self.drafts = drafts or {}
        self.refusals: dict[str, str | None] = {CERTIFICATE: None}
        self.checksums: dict[str, str] = {CERTIFICATE: ""}
        self.texts: dict[str, str] = {}  # until they have been accepted
        self._sealed = sealed and bool(settings.accepted(METHOD))  # else it is being installed
        self._parsed: dict[str, Any] = {}

        self.method: Method | None = self._load(METHOD, lambda text: Method(text, wiring), before)
        self.certificate: dict[str, Gas] | None = None
        if self.method:
            self.method.checksum = self.checksums[METHOD]
        if self.method and self.method.schedule:
            check = self.method.check_certificate
            self.certificate = self._load(
                CERTIFICATE,
                lambda text: check(parse_certificate(text)),
                before if before and before.method is self.method else None,
            )
        site = self._load(SITE, lambda text: Site(text, wiring), before)
        self.site: Site = site or Site("", wiring)
        self.register_map: RegisterMap = self._load(MAP, RegisterMap, before) or RegisterMap("")

    def has(self, name: str) -> bool:
        """From the file, or else from the copy that was last accepted."""
        return bool(self._parsed.get(name))

    def _load(self, name: str, parse: "Callable[[str], Any]", before: "Setup | None") -> "Any":
        def checked(text: str) -> "Any":
            unchanged = before and before.checksums[name] == checksum(text)
            parsed = (before and unchanged and before._parsed.get(name)) or parse(text)
            if self._sealed:
                check_seal(name, text)
            return parsed

        if name in self.drafts:
            text, refusal = self.drafts[name], None
            try:
                parsed = checked(text)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
        else:
            parsed, text, refusal = settings.load(name, checked)
        self._parsed[name], self.refusals[name] = parsed, refusal
        self.checksums[name] = checksum(text)
        if parsed:
            self.texts[name] = text
        return parsed


def check_seal(name: str, text: str) -> None:
    accepted = settings.accepted(name)
    if text == accepted:
        return
    if name == SITE:
        from pipegc.storage.changes import changes

        keys = [(place + ".").split(".")[1] for place, _, _ in changes(name, accepted, text)]
        if not any([key in SEALED_KEYS for key in keys]):
            return
    raise InputError("cannot be changed while the analyzer is sealed")
