# SPDX-License-Identifier: GPL-3.0-or-later
import re

import numpy as np
import pytest
from gnuradio.nbturbo import Code, load_constellation, load_interleaver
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
    "4\n2 0 3 1", "4\n3 1 4 2", "4\n3\n1\n4\n2", "4\n0 2\n1 0\n2 3\n3 1", "4,,,\n2,0,3,1",
    "i,pi,note\n0,2,first\n1,0,\n2,3,3rd\n3,1,", "2 a\n0 b\n3 c\n1 d", "pi 2 0 3 1",
    ",i,pi\n0,3,1\n1,2,3\n2,1,0\n3,0,2", ",pi\n3,1\n2,3\n1,0\n0,2",
    "Title,,\n0,2\n1,0\n2,3\n3,1", "By,me\npi,i\n1,3\n3,2\n0,1\n2,0",
    "# pi i\n1 3\n3 2\n0 1\n2 0", "{0x02, 0x00, 0x03, 0x01};",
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
    "0,5 1\n-1,5 0\n0 -2\n3 0,25", "4\n0.5 1\n-1.5 0\n0 -2\n3 0.25",
    "imag,1,0,-2,.25\nreal,.5,-1.5,0,3", "0b00,.5,1\n0b01,-1.5,0\n0b11,3,.25\n0b10,0,-2",
    ",0,1\n0,0.5,1\n1,-1.5,0\n2,0,-2\n3,3,0.25",
    ",label,I,Q\n0,3,3,0.25\n1,0,0.5,1\n2,1,-1.5,0\n3,2,0,-2",
    "index,bits,I,Q\n0,00,0.5,1\n1,01,-1.5,0\n2,11,3,0.25\n3,10,0,-2",
    "I,symbol,Q\n3,3,0.25\n0.5,0,1\n-1.5,1,0\n0,2,-2",
    "i,re,im\n3,3,0.25\n0,0.5,1\n1,-1.5,0\n2,0,-2",
    "```\n| Q | I |\n|---|---|\n| 1 | .5 |\n| 0 | -1.5 |\n| -2 | 0 |\n| .25 | 3 |\n```",
    # Columns of text
    "re,im,label\n0.5,1,A\n-1.5,0,B\n0,-2,C\n3,0.25,D",
    "label,re,im\ns0,0.5,1\ns1,-1.5,0\ns2,0,-2\ns3,3,0.25",
    "0.5,1,inner ring\n-1.5,0,ring 2\n0,-2,ring 2\n3,0.25,outer",
    "A 0.5 1\nB -1.5 0\nC 0 -2\nD 3 0.25", "0.5;a;1\n-1.5;;0\n0;c;-2\n3;;0.25",
    're,im,note\n0.5,1,"5% off; see #2"\n-1.5,0,\n0,-2,12\n3,0.25,2024-01-31',
    "re,im,note\n0.5,1,\n-1.5,0,\n0,-2,\n3,0.25,",
])
def test_constellations_as_people_save_them(saved, text):
    assert_allclose(load_constellation(saved(text)), [0.5 + 1j, -1.5, -2j, 3 + 0.25j])


@pytest.mark.parametrize("header", [
    "imag_part,real_part", "imag part,real part", "Im(x),Re(x)", "x_im,x_re", "y,x",
    "i,r", "Quadrature,In-phase", "ImagPart,RealPart", "Q amplitude,I amplitude",
    "b,real", "# imag,real", "% imaginary part   real part", "Imaginärteil,Realteil",
    "Q,I\nV,V"])
def test_the_header_says_which_part_is_which(saved, header):
    assert_allclose(load_constellation(saved(f"{header}\n1,2\n3,4")), [2 + 1j, 4 + 3j])


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("rows", ["1+2i\n3+4i", "1,2\n3,-4", "1,3,-4\n0,1,2",
                                  "1,3-4i\n0,1+2i", "a,b\n1,2\n3,-4"])
@pytest.mark.parametrize("title", [
    "Gray mapping", "Phase shift keying", "Amplitude levels", "Title,,", "y",
    "# radius 1, phase offset 45", "Real and imaginary parts"])
def test_a_title_names_no_columns(saved, title, rows, separator):
    rows = rows.replace(",", separator)
    plain = load_constellation(saved(rows))
    assert_allclose(load_constellation(saved(f"{title}\n{rows}")), plain)


@pytest.mark.parametrize("text", [
    "radius,phase_deg\n2,90\n1,180", "Angle (°);Magnitude\n90;2\n-180;1",
    "r,theta [rad]\n2,1.5707963\n1,3.1415927", "amplitude,phase/pi\n2,0.5\n1,1",
    "mag,phase\n,deg\n2,90\n1,180", "# mag  phase (degrees)\n2 90\n1 180",
    "mag_dB,phase_deg\n6.0206,90\n0,180", "label,r,deg\n1,1,180\n0,2,90",
    "re,im,abs,angle\n0,2,2,1.57\n-1,0,1,3.14", "radius,2,1\nphase_deg,90,180"])
def test_polar_points(saved, text):
    assert_allclose(load_constellation(saved(text)), [2j, -1], atol=1e-5)


@pytest.mark.parametrize("text, points", [
    ("phase_deg\n0\n90\n270\n180", [1, 1j, -1j, -1]), (",level\n0,-3\n1,-1", [-3, -1]),
    ("re,im\n-1,5\n0,5", [-1 + 5j, 5j]), ("1,0\n-1,0", [1, -1]), ("0 1\n1 0", [1j, 1]),
    ("1,1\n-1,-1", [1 + 1j, -1 - 1j]), ('"-1,5"\n"0,5"', [-1.5, 0.5]),
    ("16 QAM, in part\n1+1i\n3+3i", [1 + 1j, 3 + 3j])])
def test_small_constellations(saved, text, points):
    assert_allclose(load_constellation(saved(text)), points, atol=1e-6)


@pytest.mark.parametrize("text, points, doubt", [
    ("1,0\n0,1", [1, 1j], "decimal comma"),
    ("-1,1\n1,1\n-1,3\n1,3", [-1 + 1j, 1 + 1j, -1 + 3j, 1 + 3j], "decimal comma"),
    ("0 0\n1 0\n2 0\n3 0", [0, 1, 2, 3], "labels or real parts"),
    ("0 -3\n1 -1\n2 1\n3 3", [-3j, 1 - 1j, 2 + 1j, 3 + 3j], "labels or real parts")])
def test_two_bare_columns_stay_the_parts_with_a_warning(saved, cli, text, points, doubt):
    with pytest.warns(UserWarning, match=f"table.txt: .*{doubt}"):
        assert_allclose(load_constellation(saved(text)), points)
    outcome = cli("sim", "short-m3", "--modulation", saved(text), "--esn0", 9,
                  "--frames", 1, "-o", "counts.json")
    assert outcome.status == 0
    assert re.fullmatch(f"nbturbo: warning: .*table.txt: .*{doubt}.*\n", outcome.err)


def test_a_first_element_that_may_be_the_size(saved):
    path = saved("4\n2\n0\n3\n1\n")
    with pytest.warns(UserWarning, match="line 1 is read as the first of 5"):
        assert load_interleaver(path).tolist() == [4, 2, 0, 3, 1]
    for words, table in (4, [2, 0, 3, 1]), (5, [4, 2, 0, 3, 1]):
        code = Code({"field": 64, "component": {"a1": 41, "a2": 2}, "words": words,
                     "interleaver": {"type": "table", "file": str(path)}})
        assert code.to_dict()["encoders"][1]["interleaver"] == table


@pytest.mark.parametrize("text", [
    "label,real\n1,-1\n0,-3\n3,1\n2,3", "level,bits\n-3,00\n-1,01\n1,11\n3,10",
    ",level\n0,-3\n1,-1\n2,3\n3,1", ",0\n0,-3\n1,-1\n2,3\n3,1",
    "\tlevel\n0\t-3\n1\t-1\n2\t3\n3\t1", '"","x"\n"1",-3\n"2",-1\n"3",3\n"4",1',
    "Unnamed: 0,amplitude\n0,-3\n1,-1\n2,3\n3,1", "n,level\n0,-3\n1,-1\n2,3\n3,1",
    "i,level\n0,-3\n1,-1\n2,3\n3,1", "i,x\n0,-3\n1,-1\n2,3\n3,1"])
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
    (load_interleaver, "i,pi\n0,2\n1,\n2,0\n", "line 3 leaves one empty"),
    (load_constellation, "re,im\nNaN,1\n1,0\n0,1\n", "line 2: 'NaN' is not a number"),
    (load_constellation, "1,0\n(1),0\n", r"line 2: '\(1\)' is not a number"),
    (load_constellation, "1 0\n0 1\n-1 0\n", "3 points"),
    (load_constellation, "1 0\n0\n-1 0\n0 -1", "line 2 has 1 numbers, but line 1 has 2"),
    (load_constellation, "1 0\nnan 0\n", "line 2: 'nan'"),
    (load_constellation, "1 0\n1e300 0\n", "point 1 is not finite"),
    (load_constellation, "0 1 0\n0 -1 0\n", "labels"),
    (load_constellation, "-1,5\n0,5\n", "decimal comma"),
    (load_constellation, "level\n-1,5\n0,5\n1,5\n2\n", "decimal comma"),
    (load_constellation, "-1,34\n-0,45\n0,45\n1,34\n", "decimal comma"),
    (load_constellation, "radius,phase\n1,45\n1,90\n", "'phase' needs one unit"),
    (load_constellation, "power,phase_deg\n1,45\n1,90\n", "'power' and 'phase_deg'"),
    (load_constellation, "re,real\n1,45\n1,90\n", "'re' and 'real'"),
    (load_constellation, "label,bits,re\n0,1,1\n1,0,-1\n", "different labels"),
    (load_constellation, "1,sqrt(2)\n-1,sqrt(2)\n", "line 1: 'sqrt.2.' is not"),
    (load_constellation, "1,0.5V\n-1,2V\n", "line 1: '0.5V' is not"),
    (load_constellation, "re,im\n1,one\n-1,two\n", "'im' holds text"),
    (load_constellation, "label,re,im\nb1,1,0\nb0,-1,0\n", "'label' holds text"),
    (load_constellation, "1,0,a\nx,1,b\n0,1,c\n", "line 2: 'x' is not"),
    (load_constellation, "1 2 3 4\n" * 4, "4 columns"),
], ids=lambda value: value[:20] if isinstance(value, str) else "")
def test_a_wrong_table_is_refused_with_the_line(saved, load, text, cause):
    with pytest.raises(ValueError, match=f"table.txt: .*{cause}"):
        load(saved(text))


@pytest.mark.filterwarnings("ignore:.*if it is the size")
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


@pytest.mark.filterwarnings("ignore:.*is read as")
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
