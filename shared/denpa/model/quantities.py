"""Field types for physical quantities. Each reads `2.45 GHz`, `= c0 / length` or a bare number, and holds an SI float.

Add bounds where a field is declared: `width: Length = Field(gt=0)`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import CoreSchema, core_schema

from denpa.model.variables import read_count, read_value
from denpa.units import describe

# Far outside any physics here, yet small enough that squares and products stay finite.
LARGEST_MAGNITUDE = 1e40


@dataclass(frozen=True)
class Unit:
    """Marks a float as a quantity in this unit: `Annotated[float, Unit("W/m")]`."""

    symbol: str

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self.read, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: GetJsonSchemaHandler) -> Mapping[str, Any]:
        return {**handler(schema), "type": ["number", "string"], "unit": self.symbol}

    def read(self, value: object) -> float:
        number = read_value(value, self.symbol)
        if abs(number) > LARGEST_MAGNITUDE or 0 < abs(number) < 1 / LARGEST_MAGNITUDE:
            raise ValueError(f"{describe(value)} is out of range: magnitudes lie between 1e-40 and 1e40")
        return number


def _whole_number(value: object) -> object:
    if isinstance(value, int) and not isinstance(value, bool):
        return int(value)
    number = read_count(value)
    if not number.is_integer():
        raise ValueError(f"expected a whole number, not {describe(value)}")
    return int(number)


Integer = Annotated[int, BeforeValidator(_whole_number)]
Seed = Annotated[int, Field(ge=0, lt=2**32), BeforeValidator(_whole_number)]

Number = Annotated[float, Unit("")]
Degrees = Annotated[float, Unit("deg")]
Decibels = Annotated[float, Unit("dB")]
Length = Annotated[float, Unit("m")]
Frequency = Annotated[float, Unit("Hz")]
Time = Annotated[float, Unit("s")]
Rate = Annotated[float, Unit("1/s")]
Speed = Annotated[float, Unit("m/s")]
Power = Annotated[float, Unit("W")]
Voltage = Annotated[float, Unit("V")]
Current = Annotated[float, Unit("A")]
Resistance = Annotated[float, Unit("ohm")]
Conductivity = Annotated[float, Unit("S/m")]
Capacitance = Annotated[float, Unit("F")]
Inductance = Annotated[float, Unit("H")]
Temperature = Annotated[float, Unit("K")]
NumberDensity = Annotated[float, Unit("m^-3")]
MassDensity = Annotated[float, Unit("kg/m^3")]

PositiveNumber = Annotated[float, Field(gt=0), Unit("")]
NonNegativeNumber = Annotated[float, Field(ge=0), Unit("")]
PositiveLength = Annotated[float, Field(gt=0), Unit("m")]
PositiveFrequency = Annotated[float, Field(gt=0), Unit("Hz")]
PositiveTime = Annotated[float, Field(gt=0), Unit("s")]
