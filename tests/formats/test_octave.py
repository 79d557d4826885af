"""GNU Octave loads both ALL_LEVELS files and indexes them as the paper's appendix describes."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import catalog
from catalog.formats.writers import export
from catalog.storage.store import Store

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("octave"), reason="GNU Octave is not installed"),
]

# A line for each entry: its id, the stored energy, the NE energy from the angles, the parent's
# energy, and whether it is a saddle.
SCRIPT = """
load('levels.mat');
assert(iscell(ALL_LEVELS) && isequal(size(ALL_LEVELS), [21 4]));
assert(strcmp(POTENTIAL, 'ne'));
for level = 1:21
  N = ALL_LEVELS{level, 1};
  entries = ALL_LEVELS{level, 2};
  assert(N == level + 3 && iscell(entries) && columns(entries) == width);
  assert(all(cellfun(@(cell) isa(cell, 'double'), entries(:))));
  assert(issorted([entries{:, 2}]) && ALL_LEVELS{level, 4} >= ALL_LEVELS{level, 3});
  saddles = 0;
  for k = 1:rows(entries)
    P = entries{k, 3};
    assert(entries{k, 1} == N && isequal(size(P), [N 5]));
    X = [sin(P(:, 1)) .* cos(P(:, 2)), sin(P(:, 1)) .* sin(P(:, 2)), cos(P(:, 1))];
    assert(X, P(:, 3:5), 1e-14);
    [i, j] = find(triu(ones(N), 1));
    r = sqrt(sum((X(i, :) - X(j, :)) .^ 2, 2));
    parent = NaN;
    if !isempty(entries{k, 4})
      parent = ALL_LEVELS{level - 1, 2}{entries{k, 4}, 2};
    end
    saddle = width == 8 && entries{k, 7} < 0;
    saddles += saddle;
    printf('%s %.17g %.17g %.17g %d\\n', IDS{level}{k}, entries{k, 2}, ...
           sum(1 ./ r - log(r) / 2 - log(2 + r) / 2), parent, saddle);
  end
  assert(ALL_LEVELS{level, 3} == rows(entries) - saddles);
end
"""


def octave(script, folder):
    (folder / "check.m").write_text(script)
    done = subprocess.run(
        ["octave", "--no-gui", "--norc", "--no-history", "--quiet", "check.m"],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("saddles", [False, True])
def test_octave_recomputes_every_energy(small_catalog, tmp_path, saddles):
    store = Store.open(small_catalog.path)
    export(store, tmp_path / "levels.mat", "ne", "4-24", saddles=saddles)
    output = octave(f"width = {8 if saddles else 6};{SCRIPT}", tmp_path)
    entries = {
        entry.id: entry
        for kind in {False, saddles}
        for entry in store.entries("ne", "4-24", saddles=kind)
    }
    lines = [line.split() for line in output.splitlines()]
    # Some of the 21 levels have one minimum, and some have several.
    assert len(lines) == len(entries) > 21
    for name, stored, recomputed, parent, saddle in lines:
        entry = entries[name]
        assert float(stored) == entry.energy == pytest.approx(float(recomputed), abs=1e-11)
        assert (saddle == "1") == (entry.morse_index > 0)
        if entry.parent_id in entries:
            assert float(parent) == entries[entry.parent_id].energy


@pytest.mark.filterwarnings("error::catalog.CatalogWarning")
def test_every_shipped_size_is_in_row_n_minus_3(tmp_path):
    lowest = catalog.minima("nc", "4-1000", rank=1)
    catalog.export(tmp_path / "nc.mat", "nc", range(4, lowest.N.max() + 1))
    output = octave(
        """
        load nc.mat
        for N = 4:rows(ALL_LEVELS) + 3
          level = ALL_LEVELS{N - 3, 2};
          assert(ALL_LEVELS{N - 3, 1} == N && isequal(size(level{1, 3}), [N 5]));
          printf('%.17g\\n', level{1, 2});
        end
        """,
        tmp_path,
    )
    assert list(map(float, output.split())) == lowest.energy.tolist()


def test_the_examples_for_matlab_run(cli, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "matlab.md").read_text()
    for line in re.findall(r"^sphere-minima (export .*)$", page, re.MULTILINE):
        cli(*line.split(), cwd=tmp_path)
    script = "".join(re.findall(r"^```matlab\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    # The page's own assertions hold, and its mesh faces outward and has the right corners.
    assert "assert(" in script
    checks = "assert(min(triangles(:)) == 1 && max(triangles(:)) == 72); disp(volume)"
    assert 3.7 < float(octave(script + checks, tmp_path).split()[-1]) < 4.19
