"""The completion scripts, in their shells."""

from programs import run


def test_bash_completes_an_option(thac):
    script = """
        source <("$0" completions bash)
        COMP_WORDS=(thac build --em) COMP_CWORD=2
        _thac thac --em build
        echo "${COMPREPLY[@]}"
    """
    assert run("bash", "-c", script, thac) == b"--emit\n"
