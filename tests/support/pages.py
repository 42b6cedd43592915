"""What a page of the dashboard says, without a browser."""

import html
import json
import re


def words(answer, code=200):
    assert answer.status_code == code, answer.text
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", answer.text)).split())


def listed(answer):
    """The details that a page links to, from its list on if it has a summary before that."""
    text = answer.text.rpartition('id="list"')[2]
    return re.findall(r'href="/detail\?bridge=[^&]+&amp;detail=([^"]+)"', text)


def chart(answer, caption):
    """The traces, by name, of the chart whose caption has these words."""
    [figure] = re.findall(rf'aria-label="[^"]*{caption}[^"]*" data-figure="([^"]+)"', answer.text)
    return {trace["name"]: trace for trace in json.loads(html.unescape(figure))["data"]}
