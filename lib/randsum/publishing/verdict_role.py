"""A Sphinx role: {verdict}`woo2016/theorem-1` shows that entry's verdict.

It also marks the place, so that the ledger page can link to it.
"""

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.domains.std import StandardDomain
from sphinx.util.docutils import SphinxRole

from randsum import ledger
from randsum.publishing.display import anchor


class VerdictRole(SphinxRole):
    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        try:
            (entry,) = ledger.select(self.text)
        except ValueError:
            problem = f"{self.text!r} is not the id of an entry of the ledger"
            return [], [self.inliner.reporter.error(problem, line=self.lineno)]
        paper, item = entry.id.split("/")
        label = anchor(entry.id)
        labels = self.env.get_domain("std")
        assert isinstance(labels, StandardDomain)
        labels.note_hyperlink_target(label, self.env.docname, label, entry.id)

        link = addnodes.pending_xref(
            refdomain="std", reftype="ref", reftarget=f"ledger-{paper}", refexplicit=True
        )
        link += nodes.inline(text=f"{item}: {entry.recorded}")
        classes = ["verdict", f"verdict-{entry.recorded}"]
        return [nodes.inline("", "", link, classes=classes, ids=[label])], []


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_role("verdict", VerdictRole())
    return {"parallel_read_safe": True}
