"""Asking for pages without a server, and reading them as a browser would."""

from dataclasses import dataclass
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urlencode, urlsplit
from xml.etree.ElementTree import Element, TreeBuilder

from warehouse.explorer.answers import Answers
from warehouse.explorer.messages import Question

_VOID = ("meta", "link", "input")


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, tag, attributes):
        self.tree.start(tag, {name: value or "" for name, value in attributes})
        if tag in _VOID:
            self.tree.end(tag)

    def handle_endtag(self, tag):
        self.tree.end(tag)

    def handle_data(self, data):
        self.tree.data(data)


def text(element):
    return " ".join(" ".join(element.itertext()).split())


@dataclass
class Page:
    status: int
    root: Element

    def texts(self, path):
        return [text(element) for element in self.root.iterfind(f".//{path}")]

    def links(self, within):
        return {text(link): link.get("href") for link in self.root.iterfind(f".//{within}//a")}

    @property
    def errors(self):
        return self.texts("p[@class='error']")

    @property
    def rows(self):
        """Of the first table."""
        head, *body = self.root.find(".//table").iter("tr")
        return [dict(zip(map(text, head), map(text, row), strict=True)) for row in body]

    def offered(self, name):
        controls = self.root.findall(f".//*[@name='{name}']")
        values = (one.get("value") for control in controls for one in control.iter() if one.get("value"))
        return list(dict.fromkeys(values))

    def sent(self, **changes):
        """The address that Show asks for. A change replaces all that has its name."""
        form, pairs = self.root.find(".//form"), []
        for control in form.iterfind(".//*[@name]"):
            if control.tag == "select":
                chosen = [option for option in control if "selected" in option.attrib] or list(control)
                pairs.append((control.get("name"), chosen[0].get("value")))
            elif control.get("type") != "checkbox" or "checked" in control.attrib:
                pairs.append((control.get("name"), control.get("value")))
        pairs = [pair for pair in pairs if pair[0] not in changes] + list(changes.items())
        return f"{form.get('action')}?{urlencode(pairs, doseq=True)}"


class Visitor:
    def __init__(self, path):
        self.answers = Answers(path, "1GB")

    def get(self, address, **parameters):
        parts = urlsplit(address)
        first, second, third, *_ = [*parts.path.split("/")[1:], "", ""]
        route, kind = (second, third) if first == "api" else ("page", second)
        query = "&".join([parts.query, urlencode(parameters, doseq=True)]).strip("&")
        return self.answers.reply(Question(route, kind, tuple(parse_qsl(query, keep_blank_values=True))))

    def page(self, address, **parameters):
        reply, parser = self.get(address, **parameters), _Parser()
        parser.feed(reply.body.decode())
        return Page(reply.status, parser.tree.close())
