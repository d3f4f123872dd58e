"""These functions write the text of small URDF files."""


def joint(
    name, parent, child, kind="revolute", xyz=(0, 0, 0), rpy=(0, 0, 0), axis=(0, 0, 1), more=""
):
    """Return a <joint> and its child <link>. `more` is further XML inside the joint."""
    xyz, rpy, axis = (" ".join(map(str, vector)) for vector in (xyz, rpy, axis))
    limit = "" if "<limit" in more else '<limit lower="-3" upper="3" effort="0" velocity="0"/>'
    return (
        f'<joint name="{name}" type="{kind}"><parent link="{parent}"/><child link="{child}"/>'
        f'<origin xyz="{xyz}" rpy="{rpy}"/><axis xyz="{axis}"/>{limit}{more}</joint>\n'
        f'<link name="{child}"/>\n'
    )


def robot(*joints):
    """Return a URDF file with the link "base" and these joints."""
    return f'<robot name="r">\n<link name="base"/>\n{"".join(joints)}</robot>'
