from service.console import terminal


def test_only_the_latest_bars_are_kept(capsys):
    with terminal.progress_bars() as progress:
        for number in range(40):
            progress.start(f"source-{number}", 2)
            progress.advance(1)
    lines = capsys.readouterr().err.splitlines()
    latest = range(40 - terminal.MOST_BARS, 40)
    assert [line.split()[0] for line in lines] == [f"source-{number}" for number in latest]
    assert all("100%" in line for line in lines)
