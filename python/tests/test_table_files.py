# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio.nbturbo import load_constellation, load_interleaver
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.txt"

    def save(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("text", [
    "2 0 3 1", "3,1,4,2\r\n", "2\r0\r3\r1", "2;0;3;1;;", "2\t0\n\n3\t1\n", "2|0|3|1",
    "   3.0000000e+00   1.0000000e+00   4.0000000e+00   2.0000000e+00\n",
    "# pi\n2.0\n0.0\n3.0\n1.0\n", "pi = [3 1 ...\n 4 2]; % from 1", "[2; 0; 3; 1]",
    "array([2, 0,\n       3, 1], dtype=uint32)", "Interleaver of 4\n\npi\n3\n1\n4\n2\n",
    '"i","pi(i)"\n"0","2"\n"1","0"\n"2","3"\n"3","1"\n', ",0\n0,2\n1,0\n2,3\n3,1\n",
    "0,3\n1,1\n2,4\n3,2", "pi;i\n3;1\n1;2\n4;3\n2;4", "sep=;\n2,0;0,0;3,0;1,0",
    '"2" "0" "3" "1"', "i,pi\n3,1\n2,3\n1,0\n0,2",
])
def test_interleavers_as_people_save_them(saved, text):
    assert load_interleaver(saved(text)).tolist() == [2, 0, 3, 1]


@pytest.mark.parametrize("text", [
    "0.5 1\n-1.5 0\n0 -2\n3 0.25", "re,im\r\n0.5,1\r\n-1.5,0\r\n0,-2\r\n3,0.25\r\n",
    "I;Q\n0,5;1\n-1,5;0\n0;-2\n3;0,25", "0,5\t1,0\n-1,5\t0,0\n0,0\t-2,0\n3,0\t0,25",
    '"0,5",1\n"-1,5",0\n0,-2\n3,"0,25"', "Q,I\n1,.5\n0,-1.5\n-2,0\n.25,3",
    "0.5+1i,-1.5+0i,0-2i,3+0.25i", "0.5 + 1i\n-1.5 + 0i\n0 - 2i\n3 + 0.25i",
    " (5.0e-01+1.0e+00j)\n (-1.5e+00+0.0e+00j)\n (0.0e+00+-2.0e+00j)\n (3e+00+2.5e-01j)",
    "0.5 -1.5 0 3\n1 0 -2 0.25", "x = [0.5+1i; -1.5; -2i; 3+0.25i];",
    "[ 0.5+1.j   -1.5+0.j   -0. -2.j    3. +0.25j]",
    "label,I,Q\n3,3,0.25\n0,0.5,1\n1,-1.5,0\n2,0,-2",
    "1 0.5+1j\n2 -1.5\n3 0-2j\n4 3+0.25j", "0.5,1\n\N{MINUS SIGN}1.5,0\n0,-2\n3,0.25",
    "I,Q,label\n3,0.25,3\n0.5,1,0\n-1.5,0,1\n0,-2,2",
    "bits,I,Q\n00,0.5,1\n01,-1.5,0\n11,3,0.25\n10,0,-2",
])
def test_constellations_as_people_save_them(saved, text):
    assert_allclose(load_constellation(saved(text)), [0.5 + 1j, -1.5, -2j, 3 + 0.25j])


@pytest.mark.parametrize("text", ["label,real\n1,-1\n0,-3\n3,1\n2,3",
                                  "level,bits\n-3,00\n-1,01\n1,11\n3,10"])
def test_labels_beside_real_points_are_not_taken_for_parts(saved, text):
    assert_allclose(load_constellation(saved(text)), [-3, -1, 3, 1])


@pytest.mark.parametrize("load, text, cause", [
    (load_interleaver, "", "no numbers"),
    (load_interleaver, "0\n1\n1\n", "line 3: 1 is on line 2 too"),
    (load_interleaver, "0\n1\n3\n", "line 3: 3 is not an index from 0 to 2"),
    (load_interleaver, "0\n1.5\n2\n", "line 2: 1.5"),
    (load_interleaver, "0\n-1\n2\n", "line 2: -1"),
    (load_interleaver, "0\n1e999\n2\n", "line 2: inf"),
    (load_interleaver, "0\n1\nx\n2\n", "line 3: 'x' is not a number"),
    (load_interleaver, "3 4 l\n0 1 2\n", "line 1: 'l' is not a number"),
    (load_interleaver, "1\n" * 700000, "more than 1310720"),
    (load_interleaver, "i,pi\n0,#N/A\n1,0\n", "line 2: '#N/A' is not a number"),
    (load_interleaver, "i,pi\n0,\n1,\n", "line 1 names 2 columns"),
    (load_constellation, "re,im\nNaN,1\n1,0\n0,1\n", "line 2: 'NaN' is not a number"),
    (load_constellation, "1,0\n(1),0\n", r"line 2: '\(1\)' is not a number"),
    (load_constellation, "1 0\n0 1\n-1 0\n", "3 points"),
    (load_constellation, "1 0\n0\n-1 0\n0 -1", "line 2 has 1 numbers, but line 1 has 2"),
    (load_constellation, "1 0\nnan 0\n", "line 2: 'nan'"),
    (load_constellation, "1 0\n1e300 0\n", "point 1 is not finite"),
    (load_constellation, "0 1 0\n0 -1 0\n", "labels"),
    (load_constellation, "1 2 3 4\n" * 4, "4 columns"),
], ids=lambda value: value[:20] if isinstance(value, str) else "")
def test_a_wrong_table_is_refused_with_the_line(saved, load, text, cause):
    with pytest.raises(ValueError, match=f"table.txt: .*{cause}"):
        load(saved(text))


@given(table=st.integers(1, 40).flatmap(lambda n: st.permutations(range(n))),
       base=st.integers(0, 1), form=st.sampled_from(["%d", "%.1f", "%.18e", '"%d"']),
       separator=st.sampled_from([" ", ",", ", ", ";", "\t"]), columns=st.integers(1, 50),
       line_end=st.sampled_from(["\n", "\r\n", "\r"]),
       header=st.sampled_from([[], ["index"], ["# 40 entries", ""]]),
       encoding=st.sampled_from(["ascii", "utf-8-sig", "utf-16"]))
def test_any_permutation_in_any_layout(saved, table, base, form, separator, columns,
                                       line_end, header, encoding):
    cells = [form % (entry + base) for entry in table]
    rows = [separator.join(cells[i:i + columns]) for i in range(0, len(cells), columns)]
    path = saved(line_end.join(header + rows), encoding)
    assert load_interleaver(path).tolist() == table


@given(st.integers(1, 6), st.integers(0, 2**32 - 1), st.booleans())
def test_what_numpy_saves_is_read(saved, bits, seed, as_pairs):
    pairs = np.random.default_rng(seed).normal(size=(2**bits, 2))
    points, path = pairs @ [1, 1j], saved("")
    np.savetxt(path, pairs if as_pairs else points, delimiter=",")
    assert_allclose(load_constellation(path), points, rtol=1e-6)


@settings(max_examples=200)
@given(st.text('0112 ,;\t\n\n"[]().-+eij=#x', max_size=30))
def test_any_text_gives_a_table_or_a_value_error(saved, text):
    for load in (load_interleaver, load_constellation):
        try:
            table = load(saved(text))
        except ValueError as error:
            assert "table.txt: " in str(error)
        else:
            assert table.ndim == 1 and np.isfinite(table).all()
