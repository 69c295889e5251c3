"""The bench file's `diagnostics` section."""

from typing import Annotated

from pydantic import Field, model_validator

from hil.base.files.schema import Section

CanId = Annotated[int, Field(ge=0, le=0x1FFFFFFF)]
Byte = Annotated[int, Field(ge=0, le=0xFF)]
#: ISO 14229-1, annex C
IDENTIFIERS = {"part_number": 0xF187, "software_version": 0xF189, "supplier_software": 0xF195}


class DiagnosticsSection(Section):
    bus: str
    request_id: CanId
    response_id: CanId
    fd: bool = False
    padding: Byte = 0xCC
    session: int | None = Field(default=None, ge=1, le=0x7E)  # entered before each exchange
    timeout: float = Field(default=1.0, gt=0, le=30)  # s, for an answer to begin or go on
    identifiers: dict[str, Annotated[int, Field(ge=0, le=0xFFFF)]] = Field(
        default_factory=IDENTIFIERS.copy, max_length=32
    )
    dtcs: bool = True
    #: Failed now, in this cycle or since the clear; pending; confirmed. Not "test not completed".
    status_mask: Byte = 0x2F

    @model_validator(mode="after")
    def _ids_differ(self) -> "DiagnosticsSection":
        if self.request_id == self.response_id:
            raise ValueError("request_id and response_id must differ.")
        return self
