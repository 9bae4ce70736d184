"""From a timeline to operations on columns of values. It knows no model and no grid."""
