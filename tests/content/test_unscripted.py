import pytest

from tests.support.copies import markdown_of
from tests.support.fingerprints import differ

SHADOW = "<x-box><template shadowrootmode=open>{}</template>{}</x-box>".format


@pytest.mark.parametrize(
    ("html", "text"),
    [
        ("<noscript><p>Fee 10</p></noscript>", "Fee 10"),
        ("<p>Fee 10</p><noscript><b>Fee</b> 10</noscript>", "Fee 10"),
        ("<script>Fee 10</script><noscript>Fee 10</noscript><noscript>Turn JavaScript on</noscript>", "Fee 10"),
        (SHADOW("<style>p {}</style><p>Fee 10", ""), "Fee 10"),
        (SHADOW("<slot name=a></slot> <slot>none</slot> <slot name=b>EUR</slot>", "10<b slot=a>Fee</b>"), "Fee 10 EUR"),
        (SHADOW(SHADOW("Fee <slot></slot>", "<slot></slot>"), "10<p slot=nowhere>Unseen"), "Fee 10"),
        ("<template><p>Unseen</template>Fee 10", "Fee 10"),
    ],
)
def test_what_a_reader_sees_is_in_the_copy_once_and_counts(html, text):
    page = f"<main><h1>Guide</h1>{html}</main>"
    assert markdown_of(page, "text") == f"Guide\n\n{text}"
    assert differ(page, page.replace("10", "12"))
    assert not differ(page, page.replace("Unseen", "Other").replace("Turn", "Switch"))


def test_rules_reach_into_a_noscript_and_can_leave_it_out():
    page = "<p>Text</p><noscript><p class=fee>Fee {}</p></noscript>".format
    assert markdown_of(page(10), keep=".fee") == "Fee 10"
    assert not differ(page(10), page(12), ignore="noscript") and not differ(page(10), page(12), ignore=".fee")


@pytest.mark.parametrize("few_words", ["<noscript>Bitte aktivieren</noscript>", "<svg aria-label=Loading></svg>"])
def test_a_few_words_in_an_apps_shell_hide_no_change(few_words):
    assert differ(*(f"<body>{few_words}<script src={build}.js></script>" for build in "ab"))


@pytest.mark.parametrize(
    "html",
    [
        "<img alt=Plan src=data:, data-lazy-src=/plan.png>",
        "<img alt=Plan src=/blank.gif data-original=/plan.png>",
        "<img alt=Plan data-srcset='/plan.png 1x, /large.png 2x'>",
        "<img alt=Plan src=/spinner.gif data-echo=/plan.png>",
        "<img alt=Plan src=/placeholder.svg srcset='/plan.png 400w'>",
        "<img alt=Plan src=/plan.png data-zoom-src=/large.png>",
        "<picture><source srcset=/plan.png><img alt=Plan src=data:,></picture>",
        "<img alt=Plan src=/blank.gif> <noscript><img alt=Plan src=/plan.png></noscript>",
        "<noscript><img alt=Plan src=/plan.png></noscript><span><img data-src=/plan.png></span>",
        "<img alt=Plan src=/plan.png><noscript><img width=1 src=/count.gif></noscript>",
    ],
)
def test_an_image_that_loads_late_is_given_once_with_its_real_address(html):
    assert markdown_of(f"<main><figure>{html}</figure></main>") == "![Plan](https://example.org/plan.png)"
