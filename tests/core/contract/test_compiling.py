from overbound.core import jit


def test_code_is_compiled_even_where_numba_can_write_no_cache():
    # numba finds no cache folder for a function that has no file, as for one in a read-only installation.
    assert jit(eval("lambda x: x + 1"))(1) == 2
