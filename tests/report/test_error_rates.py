import json
import re

import pytest

from cmfindex import InputError, ReportOptions, write_report
from cmfindex.validation.design import Design
from cmfindex.validation.intervals import Estimate
from cmfindex.validation.rates import Rates, Recall, Validation
from tests.report.scene import no_audio, place, result_of


def validation(version="1.0.0"):
    recall = Recall(0.4, 20, 19, Estimate(0.95, 0.751, 0.999))
    nothing = Estimate(None, None, None)
    rates = [Rates("<opus>", [recall], 0, Estimate(1, 0.8, 1), 0, Estimate(0, 0, 33.2), nothing)]
    design = Design("default", None, [0.4], ["clean"], 20, 20.0, 5)
    rest = [], [place("a.wav", 0, 20)], [], [], {}, {"cmfindex": version}
    return json.loads(json.dumps(Validation(design, rates, rates, *rest).to_json()))


@pytest.mark.parametrize("version", ["1.0.0", "0.9"])
def test_the_rates_are_shown_with_their_intervals_and_their_release(tmp_path, version):
    options = ReportOptions(validation=validation(version))
    html = write_report(result_of([]), tmp_path, no_audio, options=options).read_text()
    text = " ".join(re.sub(r"<[^>]*>", " ", html).split())
    assert "&lt;opus&gt; 19 of 20 75.1 to 99.9% 100.0% 80.0 to 100.0% 0.0 0.0 to 33.2 none" in text
    assert ("not measured with the release" in text) == (version != "1.0.0")
    assert json.loads((tmp_path / "validation.json").read_text()) == options.validation


@pytest.mark.parametrize("key", ["design", "confirmed", "versions", "excerpts", "control_hours"])
@pytest.mark.parametrize("value", [None, "text", [1]])
def test_another_document_is_refused(key, value):
    with pytest.raises(InputError, match="validate --json"):
        ReportOptions(validation=validation() | {key: value})
