"""Defines `flipmark protocols`."""


def command() -> None:
    """List the built-in protocols."""
    from flipmark.experiments import protocols

    descriptions = protocols()
    width = max(map(len, descriptions))
    for name, description in descriptions.items():
        print(f"{name:<{width}}  {description}")
