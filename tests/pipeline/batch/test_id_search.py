import random
from collections import Counter

import pytest

from deckung.pipeline.batch import id_search
from support.audits import valued
from support.builders import ENDOWMENT


@pytest.mark.parametrize(("partition_rows", "chunk_rows"), [(7, 90), (100, 130), (10**6, 400)])
def test_every_repeated_id_is_rejected_however_the_search_is_cut(tmp_path, monkeypatch, partition_rows, chunk_rows):
    monkeypatch.setattr(id_search, "PARTITION_ROWS", partition_rows)
    draw = random.Random(partition_rows)
    ids = [str(draw.randrange(900)) for _ in range(400)]
    result = valued(tmp_path, [ENDOWMENT | {"policy_id": name} for name in ids], execution={"chunk_rows": chunk_rows})
    counts = Counter(ids)
    assert result.report("rejects")["policy_id"].to_list() == [name for name in ids if counts[name] > 1]
    assert result.report("reserves")["policy_id"].to_list() == [name for name in ids if counts[name] == 1]
