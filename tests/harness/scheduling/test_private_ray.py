"""The private parts of Ray that we rely on, so that an upgrade that changes one fails here."""

from harness.scheduling.local_ray import UNUSED_SERVICES


def test_ray_has_the_private_names_that_we_use():
    from ray._private import node, ray_constants, services

    assert all(callable(getattr(node.Node, name)) for name in UNUSED_SERVICES)
    assert isinstance(ray_constants.ENABLE_RAY_CLUSTER, bool)
    assert callable(services.node_ip_address_from_perspective)
