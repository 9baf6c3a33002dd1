import pickle

import numpy as np
import peano_runtime as peano
import pytest
import scipy.io
import scipy.sparse as sp


def whole_numbers(rows, cols, seed=1):
    random = np.random.default_rng(seed)
    return random.integers(-9, 10, (rows, cols)) * (random.random((rows, cols)) < 0.4)


A, B = whole_numbers(37, 52), whole_numbers(52, 41, seed=2)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"])
@pytest.mark.parametrize("kind", [sp.coo_array, sp.coo_matrix])
@pytest.mark.parametrize("dtype", [np.int8, np.float32, np.float64])
def test_every_sparse_matrix_goes_in(layout, kind, dtype):
    c = peano.multiply(kind(A.astype(dtype)).asformat(layout), sp.csr_array(B))
    assert isinstance(c, sp.csr_array) and c.dtype == np.float64
    c.check_format()
    assert np.array_equal(c.toarray(), A @ B) and c.nnz == np.count_nonzero(A @ B)


@pytest.mark.parametrize(
    "a",
    [np.asfortranarray(A), A[::-1], np.repeat(A, 2, 1)[:, ::2], A.astype(">f4"), A > 0, A.tolist()],
)
def test_every_array_goes_in_and_gives_an_array(a):
    c = peano.multiply(a, B)
    assert type(c) is np.ndarray and np.array_equal(c, np.asarray(a) @ B)


@pytest.mark.parametrize("width", [np.int32, np.int64])
def test_unsorted_and_repeated_entries_are_summed_and_left_as_they_are(width):
    a = sp.csr_array(([1.0, 2.0, 4.0], [1, 0, 1], [0, 3, 3]), (2, 2))
    a.indices, a.indptr = a.indices.astype(width), a.indptr.astype(width)
    a.data.flags.writeable = False
    assert peano.multiply(a, np.eye(2)).tolist() == [[2, 5], [0, 0]]
    assert a.indices.tolist() == [1, 0, 1]


def test_repeats_do_not_overflow_a_small_type():
    a = sp.coo_array((np.int8([100, 100]), ([0, 0], [0, 0])))
    assert peano.Matrix(a).toarray().tolist() == [[200]]


@pytest.mark.parametrize("m, k, n", [(0, 3, 2), (3, 0, 2), (2, 3, 0), (1, 1, 1), (40, 30, 20)])
def test_empty_matrices(m, k, n):
    assert np.array_equal(peano.multiply(np.zeros((m, k)), np.ones((k, n))), np.zeros((m, n)))
    assert peano.multiply(sp.csr_array((m, k)), sp.csr_array((k, n))).shape == (m, n)


@pytest.mark.parametrize(
    "a, cause",
    [
        (np.where(A == 9, np.nan, A), "A: values must be finite.*nan"),
        (sp.coo_array(np.where(A == 9, np.inf, A)), "finite.*inf"),
        (A[0], "2 dimensions"),
        (A.T, "shapes do not match"),
        (np.ma.masked_equal(A, 9), "masked"),
    ],
)
def test_bad_matrices_are_refused_with_the_cause(a, cause):
    with pytest.raises(ValueError, match=cause):
        peano.multiply(a, B)


def test_a_damaged_sparse_matrix_is_refused():
    a = sp.csr_array(A)
    a.indices[5] = 1000
    with pytest.raises(ValueError, match="outside the matrix"):
        peano.multiply(a, B)


@pytest.mark.parametrize("blocks", [1, 5, np.int64(64), [50, 0, 2], np.array([30, 7])])
def test_blocks(blocks):
    assert np.array_equal(peano.multiply(A, B, blocks=blocks, threads=3), A @ B)


@pytest.mark.parametrize(
    "option", [{"blocks": 0}, {"blocks": [1, 2]}, {"threads": -1}, {"tolerance": -1}]
)
def test_bad_options_are_refused(option):
    with pytest.raises(ValueError):
        peano.multiply(A, B, **option)


def test_a_tolerance_bounds_the_error():
    a = np.exp(-np.abs(np.subtract.outer(np.arange(300), np.arange(300))) / 2)
    error = np.linalg.norm(peano.multiply(a, a, tolerance=1e-4) - a @ a)
    assert 1e-9 < error <= 1e-4


def test_a_matrix_stays_on_our_side():
    a, b = peano.Matrix(A, blocks=5), peano.Matrix(sp.csr_array(B), blocks=7)
    c = 2 * (a @ b) - (b.T @ a.T).T / 2 + A @ B
    assert isinstance(c, peano.Matrix) and np.array_equal(c.toarray(), 2.5 * A @ B)
    assert np.array_equal((a @ sp.csr_array(B)).toarray(), A @ B)
    assert np.array_equal((sp.csr_array(A) @ b).toarray(), A @ B)
    assert np.array_equal(A @ b, A @ B) and np.array_equal(a @ B[:, 0], A @ B[:, 0])
    assert (a @ a.T).trace() == (A * A).sum()
    copy = pickle.loads(pickle.dumps(a))
    assert copy.blocks == a.blocks and np.array_equal(copy.toarray(), A)


@pytest.mark.parametrize(
    "name, load",
    [("a.npz", sp.load_npz), ("a.npy", np.load), ("a.mtx.gz", scipy.io.mmread)],
)
def test_scipy_and_we_read_what_we_write(tmp_path, name, load):
    peano.write(tmp_path / name, A / 7)
    assert np.array_equal(sp.csr_array(load(tmp_path / name)).toarray(), A / 7)
    assert np.array_equal(peano.read(tmp_path / name).toarray(), A / 7)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
@pytest.mark.parametrize("compressed", [False, True])
def test_we_read_what_scipy_writes(tmp_path, layout, compressed):
    sp.save_npz(tmp_path / "a.npz", sp.coo_array(A).asformat(layout), compressed)
    assert np.array_equal(peano.read(tmp_path / "a.npz").toarray(), A)


def test_bad_files(tmp_path):
    with pytest.raises(FileNotFoundError):
        peano.read(tmp_path / "none.mtx")
    np.save(tmp_path / "objects.npy", np.array([[None]]))
    with pytest.raises(ValueError, match="objects.npy"):
        peano.read(tmp_path / "objects.npy")


def ring_with_zeros(n=12):
    """A ring of dimers as COO. Its second neighbours are stored, as 0 or as repeats that cancel."""
    at = np.arange(n)
    rows = np.r_[at, at, at[::2]]
    cols = np.r_[at + 1, at + 2, at[::2] + 2] % n
    values = np.r_[np.where(at % 2, -0.4, -1), 1 - at % 2, -np.ones(n // 2)]
    return sp.coo_array((np.r_[values, values], (np.r_[rows, cols], np.r_[cols, rows])))


def stored(a):
    a = a.tocsr().copy()
    a.data[:] = 1
    return a.toarray() != 0


def through_file(name, save):
    def convert(h, folder):
        save(folder / name, h)
        return peano.read(folder / name)

    return convert


@pytest.mark.parametrize(
    "convert",
    [
        *(lambda h, _, to=to: h.asformat(to) for to in ["coo", "csr", "csc", "dia", "lil", "dok"]),
        lambda h, _: h.tobsr((1, 1)),
        lambda h, _: h.astype(complex),
        lambda h, _: peano.Matrix(h, blocks=5),
        lambda h, _: peano.Matrix(peano.Matrix(h, blocks=5), blocks=1),
        lambda h, _: pickle.loads(pickle.dumps(peano.Matrix(h))),
        lambda h, _: (peano.Matrix(h, blocks=4) + peano.Matrix(h, blocks=3).T) / 2,
        through_file("h.mtx", scipy.io.mmwrite),
        through_file("h.npz", sp.save_npz),
        through_file("h.npz", lambda path, h: sp.save_npz(path, h.todia())),
        through_file("h.npz", peano.write),
    ],
)
def test_the_input_pattern_has_the_stored_zeros(convert, tmp_path):
    h = ring_with_zeros()
    levels, vectors = np.linalg.eigh(h.toarray())
    wanted = stored(h) | np.eye(12, dtype=bool)
    r = peano.density(convert(h, tmp_path), occupied=1, pattern="input", energy_weighted=True)
    d = np.outer(vectors[:, 0], vectors[:, 0]) * wanted
    assert np.array_equal(stored(r.d), wanted) and np.array_equal(stored(r.w), wanted)
    assert np.abs(r.d.toarray() - d).max() < 1e-6
    assert np.abs(r.w.toarray() - levels[0] * d).max() < 2e-6


def test_the_pattern_of_an_array_is_its_nonzeros_and_that_of_bsr_its_blocks():
    h = ring_with_zeros().toarray()
    for a in h, peano.Matrix(h, blocks=5):
        d = peano.Matrix(peano.density(a, occupied=1, pattern="input").d)
        assert np.array_equal(stored(d), (h + np.eye(12)) != 0)
    blocks = sp.bsr_array(h, blocksize=(2, 2))
    d = peano.density(blocks, occupied=1, pattern="input").d
    assert np.array_equal(stored(d), stored(blocks))


def test_a_result_on_the_input_pattern_has_explicit_zeros():
    h = sp.csr_array(([-1.0, 0, 0, 1], [0, 1, 0, 1], [0, 2, 4]))
    d = peano.density(h, occupied=1, pattern="input").d
    assert d.indices.tolist() == [0, 1, 0, 1] and d.data == pytest.approx([1, 0, 0, 0], abs=1e-6)
    assert peano.multiply(h, h).nnz == 2


@pytest.mark.parametrize("kind", [np.asarray, sp.coo_array])
@pytest.mark.parametrize("dtype", [np.complex64, np.complex128, np.clongdouble])
def test_complex_values_come_back_as_they_were_given(kind, dtype):
    for a in A.astype(dtype), A.astype(dtype) * dtype(2**-70 * 1j - 1):
        back = peano.Matrix(kind(a)).toarray()
        assert back.dtype == complex and np.array_equal(back, a)


def test_we_read_scipys_unsigned_integers(tmp_path):
    scipy.io.mmwrite(tmp_path / "a.mtx", sp.coo_array(np.abs(A).astype(np.uint64)))
    assert np.array_equal(peano.read(tmp_path / "a.mtx").toarray(), np.abs(A))


@pytest.mark.parametrize(
    "divisor", [np.float32(3), np.float16(3), np.complex64(3 + 1j), np.array(3, np.float32)]
)
def test_a_narrow_divisor_costs_no_precision(divisor):
    a = np.array([[1.0, 2.0], [0.0, 7.0]])
    found, right = (peano.Matrix(a) / divisor).toarray(), a / divisor.item()
    assert found.dtype == right.dtype
    np.testing.assert_allclose(found, right, rtol=1e-15)
