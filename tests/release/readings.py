"""A page that release 0.2.0 read otherwise, and what its worker reported of it with the power 6."""

from tests.support.site import page

RELEASED_POWER = {
    "fingerprint": "d3f60393d138cc8803f6c7615b660918",
    "memo": "1:e52907:66fa96:2b0c40:html:18:dea140dea140",
}


def power_page(power):
    return page(f"At most 10<sup>{power}</sup> rows.")
