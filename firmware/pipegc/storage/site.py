"""The method and the certificate in flash, which must suit the board and each other."""

from pipegc.hardware.wiring import Wiring
from pipegc.methods.method import Method
from pipegc.metrology.gas import Gas, parse_certificate
from pipegc.storage import settings
from pipegc.storage.settings import CERTIFICATE, METHOD


class Site:
    def __init__(self, wiring: Wiring, before: "Site | None" = None) -> None:
        """Whatever has not changed since `before` stays the same object."""
        self.certificate: dict[str, Gas] | None = None
        self.refusals: dict[str, str | None] = {CERTIFICATE: None}
        self._texts = {CERTIFICATE: ""}
        method, self._texts[METHOD], self.refusals[METHOD] = settings.load(
            METHOD, lambda text: Method(text, wiring)
        )
        if method and method.schedule:
            check = method.check_certificate
            self.certificate, self._texts[CERTIFICATE], self.refusals[CERTIFICATE] = settings.load(
                CERTIFICATE, lambda text: check(parse_certificate(text))
            )
        self.method: Method | None = method
        if before and before._texts[METHOD] == self._texts[METHOD]:
            self.method = before.method
        if before and before._texts[CERTIFICATE] == self._texts[CERTIFICATE]:
            self.certificate = before.certificate

    def accept(self) -> None:
        for name, text in self._texts.items():
            if text:
                settings.accept(name, text)
