from typing import Any


def model(dbt: Any, session: Any) -> Any:
    """Fail once, before any other Python model, unless the matching wheel is installed."""
    dbt.config(tags=["liftline_ab", "liftline_geo", "liftline_planning"])
    run = dbt.ref("liftline", "liftline__config_run")
    try:
        from liftline import warehouse
        from liftline.tables.wheel_check import wheel_check
    except ImportError as error:
        raise RuntimeError(
            f"Liftline cannot load its Python half ({error}). Install it where dbt runs: "
            "pip install ./dbt_packages/liftline"
        ) from None
    return warehouse.compute(session, wheel_check, run)
