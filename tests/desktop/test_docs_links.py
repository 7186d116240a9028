"""Every link in the manual leads to a file, and to a heading that it has."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.S | re.M)


def anchors(page):
    """As GitHub makes them: a repeated heading gets -1, -2 and so on."""
    slugs = [
        re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        for heading in re.findall(r"^#+ (.*)", prose(page), re.M)
    ]
    repeats = [slugs[:at].count(slug) for at, slug in enumerate(slugs)]
    return {f"{slug}-{n}" if n else slug for slug, n in zip(slugs, repeats)}


def dead_links(page):
    dead = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            dead.append(link)
    return dead


def test_no_link_is_dead():
    assert [(page.name, link) for page in PAGES for link in dead_links(page)] == []


def test_the_readme_leads_to_every_page():
    readme = prose(PAGES[0])
    pages = [path.name for path in ROOT.glob("docs/*.md")]
    assert pages and [name for name in pages if f"(docs/{name}" not in readme] == []


def test_a_missing_file_and_a_missing_heading_are_found(tmp_path):
    page = tmp_path / "a.md"
    page.write_text("# A `b`\n## a b\n[x](#a-b) [x](a.md#a-b-1) [x](b.md) [x](a.md#c)")
    assert dead_links(page) == ["b.md", "a.md#c"]
