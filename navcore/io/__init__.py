"""Readers and writers of the files that users bring and take.

columns, csv_tables, frame_tables: tables with named columns, from CSV or a data frame
date_texts, dates: one date or time, and a whole column of them
traffic_columns, traffic_rows: tables of traffic speeds
tracks: GPS tracks, in each of their formats
export: routes and matched tracks, as files and pictures
"""
