"""The interval columns that `liftline__geo_lift` and `liftline__geo_lift_daily` share."""

from liftline.stats.geo.readout import Readout
from liftline.tables.frames import Row


def inference_columns(readout: Readout, span: int) -> Row:
    calibrated = readout.calibrated
    return {
        "cihw": readout.classic.half_width[span],
        "tbr_p_value": readout.classic.p_value[span],
        "calibrated_cihw": calibrated and calibrated.half_width[span],
        "calibrated_p_value": calibrated and calibrated.p_value[span],
        "interval_method": "calibrated" if calibrated else "classic",
    }


def estimate_columns(readout: Readout, span: int, prefix: str) -> Row:
    lower, upper = readout.bounds
    return {
        f"{prefix}_se": readout.effects.se[span],
        f"{prefix}_lower": lower[span],
        f"{prefix}_upper": upper[span],
    }
