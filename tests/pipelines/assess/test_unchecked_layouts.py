"""An assessment says so when it rests on a file layout that has not been checked."""

from tests.support.site import fleet, strain_file


def test_only_an_unchecked_layout_is_named(site, shared):
    detail = {"gauge": {"source": "strain", "channel": "G1"}}
    site.set_fleet(fleet("strain", detail=detail, strain={"unit": "microstrain"}))
    site.write("strain/a.csv", ["time,G1", *strain_file([0, 100, 0])[1:]])
    site.run()
    assert not site.assumes("in the layout of")
    site.write("strain/b.csv", next((shared / "cases/strain").glob("kyowa*")).read_bytes())
    site.run()
    assert site.assumes("Source strain has files in the layout of Kyowa, which has not been")
