"""Models from other models: aggregation, hierarchies, changes of variables and scaling."""
