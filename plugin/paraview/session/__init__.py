"""What runs in ParaView's client: it colours outputs, places charts, and builds pipelines and layouts."""
