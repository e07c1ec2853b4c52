import pytest

from instances import InputError, InputWarning, load
from instances.loading.lookup import Lookup
from tests.graphs import clique, dimacs_text

QUEEN5_5 = dimacs_text(load("queen:n=5"))


def test_content_brings_the_best_known_value_under_any_name(folder):
    (folder / "mine.col").write_text(QUEEN5_5)
    graph = load("mine.col")
    assert (graph.name, graph.catalog_name, graph.best_known) == ("mine", "queen5_5", 5)


def test_a_name_alone_brings_no_best_known_value(folder):
    (folder / "le450_15c.col").write_text(dimacs_text(clique(3)))
    with pytest.warns(InputWarning, match="not the catalog's le450_15c"):
        assert load("le450_15c.col").best_known is None


def test_a_catalog_name_is_found_deep_in_the_data_folder_in_any_case(folder, monkeypatch):
    (folder / "data/a/b").mkdir(parents=True)
    (folder / "data/a/queen5_5.col").write_text(dimacs_text(clique(3)))
    (folder / "data/a/b/Queen5_5.COL").write_text(QUEEN5_5)
    assert load("QUEEN5_5", "data").constraints == 160
    monkeypatch.setenv("HLSBENCH_DATA", "data")
    assert load("queen5_5").name == "queen5_5"


def test_a_glob_gives_its_files_in_order(folder):
    (folder / "graphs").mkdir()
    for n in (4, 3):
        (folder / f"graphs/k{n}.col").write_text(dimacs_text(clique(n)))
    assert [graph.name for graph in Lookup().resolve("graphs\\*.col")] == ["k3", "k4"]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("le450_15x", "Did you mean 'le450_15"),
        ("gpn:n=5,p=0.5", "Did you mean 'gnp'"),
        ("gnp:n=5,p=0.5,sead=1", "Did you mean 'seed'"),
        ("gnp:n=5", "p is missing"),
        ("gnp:n=5,p=nan", "p must be a number from 0 to 1"),
        ("gnp:n=1000000,p=0.5", "past the limit"),
        ("le450_15c", "--data"),
        ("philadelphia-P1:trafic=2", "Did you mean 'traffic'"),
        ("15.300.8940", "is not public; synthetic-15.300.8940 is a stand-in"),
        ("synthetic-15.300", "three sizes"),
        ("gnp:n=5,p=0.5,seed=5..1", "from 1 to 10,000 seeds"),
        ("philadelphia", "stands for 9 instances"),
        ("*.col", "no file matches"),
        (".", "is a folder"),
    ],
)
def test_a_spec_that_names_nothing_gets_a_remedy(folder, spec, message):
    with pytest.raises(InputError, match=message):
        load(spec)


def test_a_missing_instance_s_message_gives_the_command_that_gets_it(folder):
    for spec, name in (("geom60B:traffic=1", "GEOM60b"), ("Paper", "paper")):
        with pytest.raises(InputError, match=f"'hlsbench instances fetch {name}'"):
            load(spec)


def test_a_set_gives_the_instances_that_are_here_and_says_what_is_missing(folder):
    (folder / "queen5_5.col").write_text(QUEEN5_5)
    with pytest.warns(InputWarning, match="only 1 of the .* fetch dimacs-easy"):
        assert [graph.name for graph in Lookup(folder).resolve("dimacs-easy")] == ["queen5_5"]


def test_traffic_applies_to_each_network_of_a_set_and_drops_its_optimum(folder):
    networks = Lookup().resolve("philadelphia:traffic=2")
    assert networks[8].name == "philadelphia-P9:traffic=2"
    assert {(network.variables, network.best_known) for network in networks} == {(42, None)}
    assert load("philadelphia-P1:traffic=20").best_known == 240  # That is P5.


def test_a_range_of_seeds_gives_an_instance_for_each(folder):
    graphs = Lookup().resolve("gnp:seed=3..5,n=9,p=0.5")
    assert [graph.name for graph in graphs] == [f"gnp:n=9,p=0.5,seed={seed}" for seed in (3, 4, 5)]
