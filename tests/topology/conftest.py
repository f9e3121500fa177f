import pytest

from torpor.topology import TopologyError, read_topology


@pytest.fixture
def read(tmp_path):
    """Read text or bytes from a file whose name says nothing of its format."""

    def read(content, **options):
        path = tmp_path / "network"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_topology(path, **options)

    return read


@pytest.fixture
def refusal(read):
    """The message with which some content is refused."""

    def refusal(content, **options):
        with pytest.raises(TopologyError) as caught:
            read(content, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def ends():
    """A topology's links as pairs of node names."""

    def ends(topology):
        names = topology.names if isinstance(topology.names, list) else topology.names.tolist()
        pairs = zip(topology.source, topology.target, strict=True)
        return [(names[source], names[target]) for source, target in pairs]

    return ends
