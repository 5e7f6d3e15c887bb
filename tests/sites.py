"""Reading a site as a browser would."""

from urllib.parse import unquote

from bs4 import BeautifulSoup


def read_pages(site):
    return {file.name: BeautifulSoup(file.read_text("utf-8"), "html.parser") for file in site.glob("*.html")}


def links_of(page):
    """The address of each link in a page's content, by its text."""
    return {link.get_text(): link["href"] for link in page.select("main a")}


def dead_links(site):
    """Each link or picture that leads to no file of the site, or to no anchor in it."""
    pages, dead = read_pages(site), []
    anchors = {name: {tag["id"] for tag in page.select("[id]")} for name, page in pages.items()}
    for name, page in pages.items():
        for tag in page.select("[href], [src]"):
            address = tag.get("href", tag.get("src"))
            path, _, anchor = map(unquote, address.partition("#"))
            if address.startswith("https://") and tag.name == "a":
                continue
            is_there = ".." not in path and (site / (path or name)).is_file()
            if not is_there or (anchor and anchor not in anchors[path or name]):
                dead.append((name, address))
    return dead
