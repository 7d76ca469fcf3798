"""From reports that name a train and a station to the calls that each train has made."""
