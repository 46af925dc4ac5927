"""What release 0.1.0's manual showed can still be imported and called."""

import inspect
import pkgutil

import pytest

from flipmark.analysis import analyze, registry
from tests.formats.released_loudness import ANALYSIS
from tests.support.recordings import Session

# Below `flipmark.`: each name, and its parameters in the release.
RELEASED = {
    "acquisition:record": "path * streams duration_s network progress",
    "analysis:analyze": "paths out_dir * settings analysis labels device events "
    "decoders groups clean clips picks stimuli surprises "
    "window_frames jobs cluster permutations progress",
    "analysis.attention.filter_bank:band_amplitudes_uv": "signal_uv rate_hz samples",
    "analysis.attention.filter_bank:band_passed": "signal_uv rate_hz band_hz",
    "analysis.attention.filter_bank:low_passed": "signal_uv rate_hz",
    "analysis.cleaning:clean_epochs": "epochs * classic_z lowpass_hz",
    "analysis.cleaning:outlying_participants": "logs_by_participant * classic_z",
    "analysis.decoding.estimators.ensemble:ErpEnsemble": "rate_hz",
    "analysis.decoding.evaluation:evaluate": "decoder data trials * plan with_p_value "
    "with_evidence keep_models permutations jobs progress",
    "analysis.decoding.networks.catalogue:network_decoders": "rate_hz times_s",
    "analysis.decoding.networks.saving:load_network": "path",
    "analysis.decoding.networks.saving:save_network": "network path",
    "analysis.emotion.classifiers:classifier_named": "name rate_hz class_count",
    "analysis:export_bids": "paths out_dir * labels device events groups participant task"
    " line_hz reference progress",
    "analysis.features:window_features": "windows_uv rate_hz channels",
    "analysis:inspect": "path",
    "analysis:rank": "model_path paths out_dir * labels device stimuli draw "
    "surprises highlight generate progress",
    "analysis:repair": "path out_path",
    "analysis.surprise:load_detector": "path",
    "analysis:train": "paths out_path * labels device surprises progress",
    "cli.commands.rank:draw_generated": "session picture_id",
    "cli.commands.rank:generate_clip": "session start",
    "experiments:calibrate": "experiment * stream channel flashes network progress",
    "experiments:check": "experiment * refresh_hz progress",
    "experiments:new": "protocol folder",
    "experiments:plan": "experiment participant * refresh_hz",
    "experiments:protocols": "",
    "experiments:run": "experiment participant out_dir * device unattended headless "
    "resume ignore_checks accept_flash_risk allow_placeholders "
    "orders detector network progress",
    "experiments:schema": "",
    "experiments:simulate": "experiment participants out_dir * effect seed progress",
    "live:live_detector": "model",
    "live:monitor": "port * network on_ready",
    "live:monitor_process": "port * network",
    "live:replay": "path * speed wait network progress",
    "load": "paths * labels device events",
}


@pytest.mark.parametrize(("name", "released"), RELEASED.items())
def test_a_released_call_still_binds(name, released):
    signature = inspect.signature(pkgutil.resolve_name(f"flipmark.{name}"))
    in_order, _, by_name = (part.split() for part in released.partition("*"))
    assert list(signature.parameters)[: len(in_order)] == in_order
    signature.bind(*in_order, **dict.fromkeys(by_name))


@pytest.mark.parametrize(
    "name",
    [
        *(f"attention:{each}" for each in ("ThreeLayerCnn", "SquareCnn", "Lstm", "SpectraNet")),
        "eegnet:ErpEegNet",
        "autoencoder:DenoisingAutoencoder",
    ],
)
def test_a_released_network_is_where_it_was(name):
    assert hasattr(pkgutil.resolve_name(f"flipmark.analysis.decoding.networks.{name}"), "fit")


def test_a_moved_module_is_one_module_under_both_names():
    import flipmark.analysis.cleaning.faster as old
    import flipmark.analysis.processing.faster.faster as new

    assert old is new


@pytest.mark.slow
def test_the_released_analysis_works_once_it_is_registered(tmp_path, monkeypatch):
    monkeypatch.setitem(registry.ANALYSES, "loudness", ANALYSIS)
    for seed in (1, 2):
        Session(seed=seed, participant=str(seed), sequences=1).write(tmp_path / f"data/{seed}.xdf")
    assert len(analyze(tmp_path / "data", tmp_path, analysis="loudness")["quality"]) == 2
    assert "The loudest run" in (tmp_path / "report.html").read_text(encoding="utf-8")
