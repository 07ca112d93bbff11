"""The dates that a TOML tariff counts as holidays."""

from datetime import date

from controller.tariffs.form import Holidays

# Listed once at loading, so that a tariff holds plain dates and never needs the package again.
_YEARS = range(1990, 2101)


def holiday_dates(wanted: Holidays) -> frozenset[date]:
    """Raises ValueError for a country, subdivision or name that the calendar lacks."""
    if not wanted.country:
        return frozenset(wanted.dates)
    import holidays

    try:
        calendar = holidays.country_holidays(
            wanted.country.upper(), subdiv=wanted.subdivision, years=_YEARS, language="en_US"
        )
    except NotImplementedError:
        place = " ".join(filter(None, (wanted.country, wanted.subdivision)))
        raise ValueError(
            f'there is no calendar for {place!r}; use ISO 3166 codes, as in country = "US" and '
            'subdivision = "CA", or list the dates'
        ) from None
    days = set() if wanted.names else set(calendar)
    for name in wanted.names:
        # A prefix, so that "Christmas Day" brings "Christmas Day (observed)" with it.
        named = calendar.get_named(name.replace("\u2019", "'"), lookup="istartswith")
        if not named:
            known = {each.split(" (")[0] for day in calendar for each in calendar.get_list(day)}
            raise ValueError(f"no holiday is called {name!r}; use {', '.join(sorted(known))}")
        days.update(named)
    return frozenset(days | set(wanted.dates))
