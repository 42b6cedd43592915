from pipelines.postgres import database
from service.dashboard.kept_rows import KeptRows


def test_kept_rows_follow_every_commit_and_no_other_database(site, new_site):
    kept = KeptRows("SELECT n FROM public.numbers")

    def numbers(of_site):
        with database.connect(of_site.url) as db, database.snapshot(db):
            return [row.n for row in kept.read(db)]

    with new_site() as other, database.connect(site.url) as writer:
        site.rows("CREATE TABLE public.numbers AS SELECT 1 AS n")
        other.rows("CREATE TABLE public.numbers AS SELECT 7 AS n")
        assert (numbers(site), numbers(site), numbers(other)) == ([1], [1], [7])
        with writer.transaction():
            writer.execute("UPDATE public.numbers SET n = 2")
            # A later transaction commits first, so that the open one lies within the snapshot.
            other.rows("UPDATE public.numbers SET n = 8")
            assert numbers(site) == [1]
        assert numbers(site) == [2]
