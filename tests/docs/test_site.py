"""The site's builder, on a small repository. `make docs` builds the real one."""

import pytest

from docs.site.__main__ import build

# MyST uses parts of Sphinx that a later release will drop.
pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


def built(folder, link):
    files = {
        "README.md": f"# Home\n\n[A link]({link})\n",
        "docs/tutorial.md": "# Tutorial\n\n## First step\n\n[Home](../README.md), [all](../shop)\n",
        "shop/model.py": "STOCK = 20\n",
        "shop/runs.csv": "stock\n20\n",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return build(folder, folder / "site") == 0


def test_the_files_that_pages_link_to_are_in_the_site(tmp_path):
    assert built(tmp_path, "docs/tutorial.md#first-step")
    site = tmp_path / "site"
    assert 'href="docs/tutorial.html#first-step"' in (site / "index.html").read_text("utf-8")
    assert "STOCK" in (site / "shop/model.py.html").read_text("utf-8")
    assert list(site.glob("_downloads/*/runs.csv"))


@pytest.mark.parametrize("link", ["shop/lost.py", "docs/tutorial.md#lost"])
def test_a_broken_link_fails_the_build(link, tmp_path, capsys):
    assert not built(tmp_path, link)
    assert "lost" in capsys.readouterr().err
