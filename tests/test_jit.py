"""The disk cache of compiled code."""

from steradian._core import jit


def test_the_cache_key_follows_edits_to_a_module_that_is_imported_in_brackets(
    tmp_path, monkeypatch
):
    package = tmp_path / "steradian"
    package.mkdir()
    (package / "caller.py").write_text("from steradian.between import (\n    a,\n)\n")
    (package / "between.py").write_text("from steradian import callee\n")
    monkeypatch.setattr(jit, "_ROOT", tmp_path)
    monkeypatch.setattr(jit, "_source", jit._source.__wrapped__)
    keys = set()
    for text in ("x = 1", "x = 2"):
        (package / "callee.py").write_text(text)
        keys.add(jit._fingerprint.__wrapped__("steradian.caller"))
    assert len(keys) == 2
