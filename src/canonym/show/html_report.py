"""Findings as one self-contained page, built from the views that notebooks use."""

from base64 import b64encode
from collections import Counter
from hashlib import sha256

from canonym.base.rules import IMPACTS, rules
from canonym.base.version import VERSION
from canonym.base.words import counted
from canonym.check.results import CombinedResults
from canonym.show.repeats import by_rule
from canonym.show.summary import extent, headline
from canonym.show.views.badges import badge
from canonym.show.views.findings import coverage_view, findings_table
from canonym.show.views.folding import last_part, listing
from canonym.show.views.markup import Content, Markup, asset, clipped, muted, tag
from canonym.show.views.outline import Outline
from canonym.show.views.picture import picture
from canonym.show.views.tree import conventions, tree

_ROWS = 1000  # of findings, and of the tree
_PLACES = 20_000  # listed under those findings


def html_report(report: CombinedResults, outline: Outline) -> str:
    names = clipped(listing(report.sources), 400)
    count = len(report.sources)
    title = clipped(last_part(names), 100) if count == 1 else counted(count, "source")
    main = [
        tag("h1", title),
        tag("p", muted(names)) if names != title else None,
        _summary(report, outline),
        _section("Findings", _findings(report)) if report.findings else None,
        _section("Nodes", tree(outline.roots, rows=_ROWS)),
        _section("Picture", tag("figure", Markup(picture(outline).svg))),
        tag("footer", muted(f"Checked by canonym {VERSION}")),
    ]
    script = asset("page.js") if report.findings else Markup()
    return whole_page(f"{title}: {headline(report)}", main, script)


def whole_page(title: str, main: Content, script: Markup, styles: Content = None) -> str:
    # Were anything to get past the escaping, it could neither run nor fetch.
    digest = b64encode(sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", asset("views.css"), asset("page.css"), styles),
    ]
    body = tag("body", tag("main", main, class_="canonym"), script and tag("script", script))
    return f"<!DOCTYPE html>\n{tag('html', tag('head', head), body, lang='en')}\n"


def _section(title: str, content: Content) -> Markup:
    return tag("section", tag("h2", title), content, id=title.lower())


def _summary(report: CombinedResults, outline: Outline) -> Markup:
    has_doubts = report.findings or report.unchecked or report.nothing_checked
    state = "error" if report.errors else "warning" if has_doubts else "sound"
    used = conventions(outline)
    return tag(
        "section",
        tag("div", tag("b", headline(report)), class_=f"cn-verdict cn-{state}"),
        tag("p", "Conventions: ", used) if used else None,
        coverage_view(report),
        id="summary",
    )


def _overview(report: CombinedResults) -> Content:
    """A line for each rule, in the order of the table."""
    cells = []
    for findings in by_rule(report):
        first = findings[0]
        severity = min(finding.severity for finding in findings)
        summary = rules()[first.rule].sentence if first.rule in rules() else first.message
        line = (first.impact, badge(first.rule or first.code, severity), muted(extent(findings)))
        cells += [tag("div", each) for each in (*line, clipped(summary, 400))]
    return tag("div", cells, id="rules")


def _findings(report: CombinedResults) -> Content:
    def button(field: str, value: str, severity: str, label: str) -> Markup:
        return tag(
            "button", label, name=field, value=value, class_=f"cn-{severity}", aria_pressed="false"
        )

    severities = Counter(finding.severity for finding in report)
    codes = Counter((finding.severity, finding.code) for finding in report)
    by_severity = [button("severity", s, s, counted(n, s)) for s, n in sorted(severities.items())]
    impacts = Counter(finding.impact for finding in report)
    by_impact = [
        button("impact", i, "plain", f"{i} ({impacts[i]:,})") for i in IMPACTS if impacts[i]
    ]
    by_code = [
        button("code", code, severity, f"{code} ({count:,})")
        for (severity, code), count in sorted(codes.items())
    ]
    words = "Filter by path or words"
    search = tag("input", type="search", placeholder=words, aria_label=words)
    filters = tag(  # hidden until the script runs, as nothing works them without it
        "div",
        tag(
            "div",
            by_impact,
            by_severity,
            search,
            tag("output", class_="cn-muted"),
            class_="cn-filters",
        ),
        tag("div", by_code, class_="cn-filters"),
        id="filters",
        hidden=True,
        data_count=str(len(report)),
    )
    return [
        _overview(report),
        filters,
        findings_table(report, _ROWS, _PLACES, "--to json lists them all"),
    ]
