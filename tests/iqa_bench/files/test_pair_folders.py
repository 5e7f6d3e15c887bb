"""Pairing by name, on the layouts in which restoration results come. Only the names matter."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from iqa_bench.files.pair_folders import find_pairs
from iqa_core import IqaError, IqaWarning

pytestmark = pytest.mark.filterwarnings("ignore::iqa_core.IqaWarning")


def touch(folder, names):
    for name in names.split():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    return folder


def paired(root, references, outputs, **options):
    """For each output, its reference (None if it has none) and its method."""
    table = find_pairs(touch(root / "HR", references), [touch(root / "SR", outputs)], **options)
    return {
        Path(d).relative_to(root / "SR").as_posix(): (Path(r).name if Path(r).exists() else None, method)
        for r, d, method in table.itertuples(index=False)
    }


@pytest.mark.parametrize(
    ("references", "outputs"),
    [
        ("0801.png 0802.png", "0801x4_SR.png 0802x4_SR.png"),
        ("0801.png 0802.png", "SR_0801.png SR_0802.png"),
        ("img_001_SRF_4_HR.png img_001_SRF_2_HR.png", "img_001_SRF_4_bicubic.png img_001_SRF_2_bicubic.png"),
        ("baby_GT.bmp bird_GT.bmp fox_GT.bmp head_GT.bmp", "babyx4.png bird.png foxx4.png head_GT_SRCNN.png"),
        ("baby_HR_x4.png baby_HR_x2.png", "baby_RCAN_x4.png baby_RCAN_x2.png"),
        ("gt_1.png gt_10.png", "out_1.png out_10.png"),
        ("img_1.png img_10.png img_100.png", "img_1_x2.png img_10_x2.png img_100_x2.png"),
        ("a.png a_2.png", "a_x4.png a_2_x4.png"),
        ("a.png a_x4.png", "A.BMP a_x4.png"),
        ("Café.png", "cafe\u0301-out.jpg"),
        ("a.png a.mp4", "a_x2.png a_x2.mkv"),
    ],
)
def test_each_output_finds_its_reference(tmp_path, references, outputs):
    expected = {
        output: (name, "SR") for name, output in zip(references.split(), outputs.split(), strict=True)
    }
    assert paired(tmp_path, references, outputs) == expected


@given(
    st.sets(st.integers(0, 120), min_size=2, max_size=8), st.sampled_from(["x4", "_x2", "_SR", "-4", ".q1"])
)
def test_a_number_is_never_taken_for_its_start(tmp_path_factory, numbers, ending):
    absent, *present = numbers
    found = paired(
        tmp_path_factory.mktemp("pairs"),
        " ".join(f"img_{number}.png" for number in present),
        " ".join(f"img_{number}{ending}.png" for number in numbers),
    )
    assert found.pop(f"img_{absent}{ending}.png")[0] is None
    assert found == {f"img_{number}{ending}.png": (f"img_{number}.png", "SR") for number in present}


@pytest.mark.parametrize(
    ("references", "stranger"),
    [("bird.png", "birds.png"), ("4.png", "0801_4.png"), ("img.png", "img2.png"), ("b.png", "b_house.png")],
)
def test_another_picture_gets_no_reference(tmp_path, references, stranger):
    with pytest.warns(IqaWarning, match=f"no reference.*{stranger}.*--pairs"):
        assert paired(tmp_path, references, f"{references} {stranger}")[stranger] == (None, "SR")


def test_a_longer_name_before_the_usual_ending_is_another_picture(tmp_path):
    assert paired(tmp_path, "a.png b.png", "a_x4.png b_2_x4.png")["b_2_x4.png"] == (None, "SR")


@pytest.mark.parametrize(
    ("references", "outputs"),
    [
        ("a.png a.bmp", "a.jpg"),
        ("a.png a_x2.png", "a_x2_SR.png"),
        ("a_GT.png a_HR.png", "a_x4.png"),
    ],
)
def test_a_doubtful_pairing_is_an_error(tmp_path, references, outputs):
    with pytest.raises(IqaError, match=r"could be.*--pairs"):
        paired(tmp_path, references, outputs)


def test_sub_folders_and_recurring_endings_are_methods(tmp_path):
    assert paired(tmp_path / "1", "set/a.png", "m1/set/a.png m2/set/a_x4.png") == {
        "m1/set/a.png": ("a.png", "m1"),
        "m2/set/a_x4.png": ("a.png", "m2"),
    }
    found = paired(tmp_path / "2", "a.png b.png", "a_x2.png a_x4.png b_x2.png b_x4.png")
    assert list(found.values()) == [("a.png", "x2"), ("a.png", "x4"), ("b.png", "x2"), ("b.png", "x4")]


def test_references_may_lie_beside_the_outputs(tmp_path):
    touch(tmp_path, " ".join(f"img_001_SRF_4_{kind}.png" for kind in ("HR", "LR", "SRCNN", "bicubic")))
    table = find_pairs(tmp_path, [tmp_path])
    assert list(table["method"]) == ["SRCNN", "bicubic"]
    assert set(table["reference"]) == {str(tmp_path / "img_001_SRF_4_HR.png")}


def test_folders_of_one_name_stay_apart(tmp_path):
    touch(tmp_path, "HR/a.png ours/x4/a.png theirs/x4/a.png")
    table = find_pairs(tmp_path / "HR", [tmp_path / "ours/x4", tmp_path / "theirs/x4"])
    assert list(table["method"]) == ["ours/x4", "theirs/x4"]


@pytest.mark.parametrize(
    ("outputs", "methods"),
    [
        ("a_x2.png a_x4.png b_x4.png", "x2 x4 x4"),
        ("a_ours.png a_theirs.png", "ours theirs"),
        ("a.png a_x4.png b.png b_x4.png", "SR x4 SR x4"),
        ("a_0.7_0.1.png b_0.5_0.2.png b_0.9_0.1.png", "SR SR SR"),
        ("a_0.7.png a_0.9.png b_0.5.png b_0.7.png c_0.2.png", "SR SR SR SR SR"),
        ("a.jpg a.webp b.JPG b.webp", "jpg webp jpg webp"),
        ("a.jpg b.webp", "SR SR"),
        ("a_q1.jpg a_q1.webp a_q9.jpg b_q1.jpg b_q9.jpg", "q1/jpg q1/webp q9 q1/jpg q9"),
    ],
)
def test_several_outputs_are_methods_unless_each_folder_is_one(tmp_path, outputs, methods):
    names = outputs.split()
    expected = {name: (f"{name[0]}.png", method) for name, method in zip(names, methods.split(), strict=True)}
    assert paired(tmp_path, "a.png b.png c.png", outputs) == expected
    found = paired(tmp_path, "a.png b.png c.png", outputs, by_folder=True)
    assert found == {name: (f"{name[0]}.png", "SR") for name in names}


def test_by_folder_keeps_sub_folders_apart_and_every_output(tmp_path):
    assert paired(tmp_path, "1.png", "m1/1.png m1/1_2.png m2/1_2.png m2/1_3_2.png", by_folder=True) == {
        name: ("1.png", name[:2]) for name in ("m1/1.png", "m1/1_2.png", "m2/1_2.png", "m2/1_3_2.png")
    }


def test_linked_folders_are_followed_once_and_under_their_real_names(tmp_path):
    touch(tmp_path, "disk/HR/0.png disk/SR/0.png HR/z/0.png SR/z/0.png")
    for side in ("HR", "SR"):
        links = {"b": tmp_path / "disk" / side, "again": "z", "z/loop": "..", "up": "..", "self": "self"}
        for name, target in links.items():
            (tmp_path / side / name).symlink_to(target)
    with pytest.warns(IqaWarning, match="again is passed over"):
        table = find_pairs(tmp_path / "HR", [tmp_path / "SR"])
    assert table.to_numpy().tolist() == [
        [str(tmp_path / "HR" / name), str(tmp_path / "SR" / name), "SR"] for name in ("b/0.png", "z/0.png")
    ]


@pytest.mark.parametrize("names", ["a.png a_x4.png", "a.png a.jpg", "a_HR.png b_HR.png"])
def test_one_folder_given_twice_needs_marked_references(tmp_path, names):
    (tmp_path / "link").symlink_to(touch(tmp_path / "all", names))
    for again in ("all", "link"):
        with pytest.raises(IqaError, match=r"given twice.*--pairs"):
            find_pairs(tmp_path / "all", [tmp_path / again])


def test_references_among_the_methods_are_no_method(tmp_path):
    touch(tmp_path, "gt/a.png ours/a.png theirs/a.png")
    assert list(find_pairs(tmp_path / "gt", [tmp_path])["method"]) == ["ours", "theirs"]
