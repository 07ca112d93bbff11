"""The manual's links resolve and lead to every page, and its first path is short."""

import re

import pytest

from tests.docs.manual import FENCE, PAGES, text_of

FIRST_PATH = ["README.md", "fit.md", "how-it-works.md", "commissioning.md", "safety.md"]


def anchors(path):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", path.read_text("utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_every_relative_link_resolves(page):
    broken = []
    for link in re.findall(r"\]\((?![a-z]+:)([^)\s]+)\)", FENCE.sub("", text_of(page))):
        file, _, anchor = link.partition("#")
        target = PAGES[page].parent / file if file else PAGES[page]
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def pages_linked_from(page):
    return re.findall(r"\]\((?:docs/)?([\w-]+\.md)\)", text_of(page))


def test_the_first_path_is_4000_words_at_most():
    assert sum(len(text_of(page).split()) for page in FIRST_PATH) <= 4000


def test_the_first_path_leads_through_its_pages_to_the_index():
    listed = re.findall(r"^\d\. \[.*\]\(docs/(.*)\)$", text_of("README.md"), re.M)
    assert listed == FIRST_PATH[1:]
    assert [pages_linked_from(page)[-1] for page in listed] == [*listed[1:], "reference.md"]


def test_the_index_lists_every_reference_page():
    assert set(PAGES) - {*FIRST_PATH, "reference.md", *pages_linked_from("reference.md")} == set()
